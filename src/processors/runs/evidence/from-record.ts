/** Trip updates that list only the stop just reached or left, with its true time. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate, TripUpdateDetails } from '../../../feed/snapshot.js';
import { conventionsOf } from '../conventions.js';
import { vote } from '../feeds.js';
import { dueAt, findCall, type Estimate, type Feed, type Run, type Step } from '../state.js';
import { scheduleOf } from '../trip.js';
import type { Fact, Facts } from './facts.js';
import { MOST_MISSED, missedStops } from './missed-stops.js';

/** A feed that lists the next stop has a past time there only while the vehicle stands at it. */
const VOTES_OF_A_PREDICTION = 4;
/** A vehicle's clock can be this far ahead of the header. */
const CLOCK_LEAD: Seconds = 5;
/** Records further apart than this do not say when the stops between were passed. */
const LONGEST_SILENCE: Seconds = 10 * MINUTE;

export function voteOnRecords(feed: Feed, { trip, stops }: TripUpdateDetails, time: Seconds): void {
  const latest = stops.at(-1);
  const due = latest && (latest.departureTime ?? latest.arrivalTime);
  if (!due || conventionsOf(trip).shedsEveryStop) return;
  vote(
    feed,
    'listsLastStop',
    stops.length === 1 && due <= time + CLOCK_LEAD,
    VOTES_OF_A_PREDICTION,
  );
}

/** The times of a stop that is listed after it has been passed. */
export function recordOf(
  stop: StopTimeUpdate,
): Record<'arrival' | 'departure', Estimate | undefined> {
  const estimate = (time: Seconds | null, uncertainty: Seconds | null): Estimate | undefined =>
    time === null
      ? undefined
      : { time, source: uncertainty ? 'PREDICTED' : 'REPORTED', uncertainty: uncertainty ?? 0 };
  return {
    arrival: estimate(stop.arrivalTime, stop.arrivalUncertainty),
    departure: estimate(stop.departureTime, stop.departureUncertainty),
  };
}

/** The last stop that the run is known to have reached. */
const latestOf = (run: Run): Run['visited'][number] | undefined =>
  run.calls.at(-1) ?? run.visited.at(-1);

/** A record of an earlier stop than the last is of a new journey under the same trip. */
export function goesBack(run: Run, { stops: [stop] }: TripUpdateDetails): boolean {
  return (stop?.stopSequence ?? Infinity) < (latestOf(run)?.stopSequence ?? -1);
}

/** @param stop As the feed gives it, with no time that the schedule has filled in. */
export function* recordFacts(step: Step, run: Run, stop: StopTimeUpdate): Facts {
  const time = dueAt(stop);
  if (time === null || stop.scheduleRelationship === 'SKIPPED') return;
  const known = findCall(run, stop);
  const { arrival, departure } = recordOf(stop);
  const isRepeat =
    (!arrival || known?.knownArrival) &&
    (!departure || known?.knownDeparture?.time === departure.time);
  if (isRepeat) return;
  const followsMissed = known ? false : yield* stopsBetween(step, run, stop, time);
  // A vehicle can be reported as arriving more than once. It came the first time.
  yield {
    type: 'Passed',
    stop,
    listing: stop,
    arrival: known?.knownArrival ?? arrival,
    departure,
    isSeen: true,
    followsMissed,
  };
}

/** Returns whether any stop since the last record has gone without a call. */
function* stopsBetween(
  step: Step,
  run: Run,
  stop: StopTimeUpdate,
  to: Seconds,
): Generator<Fact, boolean> {
  const before = run.calls.at(-1);
  const from = (before?.knownDeparture ?? before?.knownArrival ?? run.previous?.departure)?.time;
  const [start, end] = [latestOf(run)?.stopSequence ?? null, stop.stopSequence];
  if (from === undefined || start === null || end === null) return false;
  const schedule = scheduleOf(step.agency.gtfs, run.trip);
  if (!schedule)
    return yield* missedStops(
      step,
      run,
      { stopSequence: start, clock: from },
      { ...stop, clock: to },
    );
  const stretch = schedule.filter(
    ({ stopSequence }) => stopSequence >= start && stopSequence <= end,
  );
  const between = stretch.slice(1, -1);
  const isTimed = between.length <= MOST_MISSED && to >= from && to - from <= LONGEST_SILENCE;
  const [first, last] = [stretch[0]?.departure ?? 0, stretch.at(-1)?.arrival ?? 0];
  for (const [at, each] of between.entries()) {
    if (!isTimed) {
      yield { type: 'Missed', stopId: each.stopId, from, to, flaw: 'call_between_reports' };
      continue;
    }
    const share =
      last > first
        ? ((each.arrival ?? first) - first) / (last - first)
        : (at + 1) / (between.length + 1);
    const time = Math.round(from + share * (to - from));
    const uncertainty = Math.ceil(0.9 * Math.max(time - from, to - time, 1));
    const estimate: Estimate = { time, source: 'OBSERVED', uncertainty, isInferred: true };
    yield { type: 'Passed', stop: each, arrival: estimate, departure: estimate };
  }
  return !isTimed && between.length > 0;
}
