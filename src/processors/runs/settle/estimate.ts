/** Turns the facts about a call into its times, each with how sure it is. */
import type { Seconds } from '../../../common/time.js';
import { hasArrivalClock, hasArrivalInPrediction, hasDepartureClock } from '../feeds.js';
import type { Call, Estimate, Feed } from '../state.js';
import {
  earliestOf,
  latestOf,
  uncertaintyWithin,
  WIDEST_BOUNDS,
  within,
  type Prediction,
} from './bounds.js';

/** A report is up to this much older than its snapshot. */
const REPORT_LAG: Seconds = 12;
/** The time left on the stop behind is this long before the arrival, give or take as much again. */
const LEFT_BEHIND = { lead: 5, uncertainty: 8 };
/** A feed with a departure clock can learn of a departure this late. */
const DEPARTURE_LAG: Seconds = 40;
/** Where only one of a call's times is known, the other is this far from it, and seldom further than `longest`. */
const DWELL = { usual: 15, longest: 60 };

export interface CallContext {
  /** The feed that has the vehicle. */
  feed: Feed | undefined;
  isLast: boolean;
  /** No sooner can it have come from the stop before. */
  notBefore: Seconds | null;
  /** Of the calls that were left between the same two reports, how many there are from this one on. */
  sharingBounds: number;
}

const reported = (time: Seconds): Estimate => ({ time, source: 'REPORTED', uncertainty: 0 });

const predictionOf = (time: Seconds | null, call: Call): Prediction | null =>
  time === null ? null : { time, madeAt: call.lastListedAt };

/** The arrival, where the feed itself has it. */
export function recordedArrival(
  call: Call,
  { feed, isLast }: Pick<CallContext, 'feed' | 'isLast'>,
): Estimate | undefined {
  const { stopped, clockAfterShed, placedAt, leftBehindAt } = call;
  if (stopped && hasArrivalClock(feed)) return reported(stopped.firstClock);
  if (placedAt !== undefined && hasArrivalInPrediction(feed)) return reported(placedAt);
  if (
    isLast &&
    clockAfterShed !== null &&
    hasDepartureClock(feed) &&
    clockAfterShed <= (stopped?.firstClock ?? Infinity)
  ) {
    return reported(clockAfterShed);
  }
  if (leftBehindAt === undefined || !stopped || !hasArrivalInPrediction(feed))
    return call.knownArrival;
  return {
    time: Math.min(leftBehindAt + LEFT_BEHIND.lead, stopped.firstClock),
    source: 'OBSERVED',
    uncertainty: LEFT_BEHIND.uncertainty,
  };
}

export function estimateArrival(call: Call, context: CallContext): Estimate | null {
  const recorded = recordedArrival(call, context);
  if (recorded) return recorded;
  const { stopped, clockAfterShed, predictedArrival, predictedDeparture, knownDeparture } = call;
  const { feed, notBefore } = context;
  const earliest = latestOf(call.approachingAt, notBefore);
  const seenThere = stopped?.firstClock ?? (hasDepartureClock(feed) ? null : clockAfterShed);
  if (seenThere !== null) {
    // A vehicle that stood there when it was first seen arrived at no known time.
    if (earliest === null) return null;
    // A prediction that the train has already beaten says nothing.
    const isBeaten = (predictedArrival ?? 0) > seenThere && hasDepartureClock(feed);
    return (
      within(
        isBeaten ? null : predictionOf(predictedArrival, call),
        { earliest, latest: seenThere },
        'OBSERVED',
      ) ?? within(predictionOf(predictedArrival, call), { earliest, latest: seenThere }, 'OBSERVED')
    );
  }
  if (call.isFirst) return null;
  if (knownDeparture && predictedArrival === null) return beside(knownDeparture, -1, notBefore);

  const predicted = predictionOf(
    predictedArrival ?? (predictedDeparture && predictedDeparture - DWELL.usual),
    call,
  );
  const latest = earliestOf(clockAfterShed, call.awayAt, call.firstGoneAt, knownDeparture?.time);
  if (latest === null) return null;
  if (predicted) {
    const estimate = within(predicted, { earliest, latest }, 'PREDICTED');
    return estimate && { ...estimate, isInferred: predictedArrival === null };
  }
  const from = latestOf(
    earliest,
    call.lastListedAt === null ? null : Math.min(call.lastListedAt, call.approachingAt ?? Infinity),
  );
  if (from === null || latest - from > WIDEST_BOUNDS) return null;
  const time = Math.min(latest, Math.round(from + (latest - from) / (context.sharingBounds + 1)));
  const uncertainty = uncertaintyWithin(time, Math.min(from, call.approachingAt ?? from), latest);
  return { time, source: 'OBSERVED', uncertainty, isInferred: true };
}

/** @param notAfter No later can it have left, to reach the next stop when it did. */
export function estimateDeparture(
  call: Call,
  arrival: Estimate | null,
  context: CallContext,
  notAfter: Seconds | null,
): Estimate | null {
  const { stopped, clockAfterShed, predictedArrival, predictedDeparture, firstGoneAt } = call;
  const { feed, isLast, notBefore } = context;
  if (call.knownDeparture && (!isLast || call.wasSeenThere)) return call.knownDeparture;
  if (isLast || firstGoneAt === null) return null;
  if (clockAfterShed !== null && hasDepartureClock(feed)) return reported(clockAfterShed);
  if (call.knownArrival && !stopped && predictedDeparture === null)
    return beside(call.knownArrival, 1, notAfter);

  const arrivedAt = arrival?.time ?? notBefore;
  const capped = (latest: Seconds): Seconds =>
    Math.max(Math.min(latest, notAfter ?? latest), arrivedAt ?? 0);
  const predicted = predictionOf(predictedDeparture ?? predictedArrival, call);
  const stillThere = latestOf(
    clockAfterShed,
    stopped && (hasArrivalClock(feed) ? stopped.lastAt - REPORT_LAG : stopped.lastClock),
  );
  if (stillThere === null) {
    if (!predicted && arrival) return arrival;
    const latest = capped(earliestOf(call.awayAt, firstGoneAt) ?? 0);
    if (!predicted) return within(null, { earliest: call.lastListedAt, latest }, 'OBSERVED');
    const estimate = within(
      predicted,
      { earliest: latestOf(arrivedAt, call.approachingAt), latest },
      'PREDICTED',
    );
    return (
      estimate && {
        ...estimate,
        isInferred:
          predictedDeparture === null ||
          predictedDeparture === predictedArrival ||
          hasDepartureClock(feed),
      }
    );
  }
  const latest = capped(
    Math.max(
      stillThere,
      call.awayAt !== null && call.awayAt > stillThere ? call.awayAt : firstGoneAt,
    ),
  );
  if (hasDepartureClock(feed)) {
    // On a short section the train is shown here until it reaches the next stop.
    const earliest = Math.min(latest, Math.max(stillThere - DEPARTURE_LAG, arrivedAt ?? 0));
    const estimate = within(null, { earliest, latest }, 'OBSERVED');
    return (
      estimate && {
        ...estimate,
        uncertainty: Math.max(estimate.uncertainty, DEPARTURE_LAG / 2),
        isInferred: true,
      }
    );
  }
  const bounds = { earliest: Math.min(latest, Math.max(stillThere, arrivedAt ?? 0)), latest };
  // A prediction that keeps up with the clock, or is the arrival plus a constant, is not of this departure.
  const isKeepingUp =
    stopped &&
    predicted?.time === stopped.lastClock &&
    stopped.lastAt - predicted.time < REPORT_LAG;
  const isTelling = !isKeepingUp && (call.isFirst || predictedDeparture !== call.listedArrival);
  return (
    within(isTelling ? predicted : null, bounds, 'OBSERVED') ??
    within(predicted, bounds, 'OBSERVED')
  );
}

/** The other time of a call that has only one, before it or after it, and no further than `bound`. */
function beside(known: Estimate, sign: 1 | -1, bound: Seconds | null): Estimate {
  const room = Math.max(
    0,
    bound === null ? DWELL.longest : Math.min(DWELL.longest, sign * (bound - known.time)),
  );
  const dwell = Math.min(DWELL.usual, Math.floor(room / 2));
  const uncertainty = known.uncertainty + Math.max(DWELL.usual, room - dwell);
  return { time: known.time + sign * dwell, source: 'OBSERVED', uncertainty, isInferred: true };
}
