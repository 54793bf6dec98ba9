/** The last step: says when a call can no longer change, and what it then was. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import { SETTLING } from '../../../tables/stop-events.js';
import { FRESH_AGE } from '../../tracks/match.js';
import { tracksAt } from '../../tracks/platform-codes.js';
import { agencyOn } from '../agency.js';
import { conventionsOf } from '../conventions.js';
import { listsLastStop, voteOnArrivalClock } from '../feeds.js';
import { metresBetween } from '../metres.js';
import { topSpeedOf } from '../positions/speeds.js';
import { isLastCall } from '../progress.js';
import {
  feedOf,
  isReached,
  type Agency,
  type Call,
  type Estimate,
  type PreviousCall,
  type Run,
  type RunsState,
} from '../state.js';
import { scheduleOf } from '../trip.js';
import { scheduledCallOf, type ScheduledCall } from './scheduled.js';
import { estimateArrival, estimateDeparture, recordedArrival } from './estimate.js';

/** A run that is left out of the feed for less than this has not gone. */
const ABSENCE: Seconds = 3 * MINUTE;
/** A train can wait this long at what seems its last stop, and go on under a new crew. */
const RELIEF: Seconds = 5 * MINUTE;

export interface CompletedCall {
  call: Call;
  runId: string;
  runNumber: number;
  feed: string;
  kind: 'FIRST' | 'THROUGH' | 'LAST';
  arrival: Estimate | null;
  departure: Estimate | null;
  previous: PreviousCall | null;
  /** The least time in which its mode can come from the previous stop. 0 where the distance is unknown. */
  fastestRun: Seconds;
  scheduled?: ScheduledCall | undefined;
  /** The schedule has its trip, so the feed's own delays are not needed. */
  hasSchedule?: boolean;
}

export interface Settling {
  state: RunsState;
  /** With every schedule. */
  schedules: Agency;
  time: Seconds;
}

/**
 * Removes and returns a run's calls that are settled.
 *
 * @param isOver No more will be heard of the run, so every call that it has reached is settled.
 */
export function completeCalls(settling: Settling, run: Run, isOver: boolean): CompletedCall[] {
  const { state, time } = settling;
  const completed: CompletedCall[] = [];
  // A feed of records drops a vehicle that stands still, and may have its departure much later.
  const isGone =
    run.absentSince !== null &&
    time - run.absentSince >= ABSENCE &&
    !listsLastStop(state.feeds.get(feedOf(run)));
  for (let call = run.calls[0]; call && isReached(call); call = run.calls[0]) {
    const isLast = isLastCall(state, run, call);
    if (!isOver && !isGone && !isSettled(run, call, isLast, time)) break;
    const settled = settle(settling, run, call, isLast);
    const { stopId, stationId, stopSequence, callsAgain } = call;
    const { arrival, departure } = settled;
    completed.push(settled);
    run.calls.shift();
    run.visited.push({ stopId, stationId, stopSequence, callsAgain });
    run.previous = { stopId, departure, start: call.isFirst ? departure : arrival };
  }
  return completed;
}

function isSettled(run: Run, call: Call, isLast: boolean, time: Seconds): boolean {
  const { stopped, firstGoneAt, knownArrival } = call;
  // A record of its departure may still come.
  if (isLast && knownArrival?.source === 'REPORTED' && !stopped && firstGoneAt === null)
    return false;
  if (isLast)
    return time - (stopped?.firstAt ?? firstGoneAt ?? knownArrival?.time ?? time) >= RELIEF;
  if (firstGoneAt === null || (run.absentSince !== null && !call.knownDeparture)) return false;
  return time - Math.max(firstGoneAt, stopped?.lastAt ?? 0) >= SETTLING;
}

function settle(
  { state, schedules }: Settling,
  run: Run,
  call: Call,
  isLast: boolean,
): CompletedCall {
  const agency = agencyOn(schedules, run.date);
  settlePlatform(call);
  const { awayAt, firstGoneAt } = call;
  const previous = call.followsMissed ? null : run.previous;
  const fastestRun = fastestBetween(agency, run, run.previous?.stopId, call.stopId);
  const left = run.previous?.departure;
  const context = {
    feed: state.feeds.get(run.vehiclesFeed ?? ''),
    isLast,
    notBefore: left ? left.time + fastestRun : null,
    sharingBounds: run.calls.filter(
      (each) => !each.stopped && each.awayAt === awayAt && each.firstGoneAt === firstGoneAt,
    ).length,
  };
  if (context.feed && !call.isFirst && !isLast) voteOnArrivalClock(context.feed, call);

  const next = run.calls[1];
  const nextArrival =
    next &&
    (recordedArrival(next, { ...context, isLast: false })?.time ??
      next.stopped?.firstClock ??
      next.knownDeparture?.time);
  const notAfter =
    nextArrival === undefined
      ? null
      : nextArrival - fastestBetween(agency, run, call.stopId, next?.stopId);
  let arrival = estimateArrival(call, context);
  if (arrival && left && arrival.uncertainty > 0 && arrival.time < left.time)
    arrival = movedTo(arrival, left.time);
  // A vehicle that turns round ends one trip before it begins the next.
  const endsBy = isLast ? (run.nextTripAt ?? Infinity) - 1 : Infinity;
  if (arrival && arrival.uncertainty > 0 && arrival.time > endsBy)
    arrival = movedTo(arrival, Math.max(endsBy, left?.time ?? 0));
  let departure = estimateDeparture(call, arrival, context, notAfter);
  if (arrival && departure && arrival.time > departure.time) {
    // The less sure of the two gives way. A feed learns of a departure late, so in a tie that stands.
    if (departure.uncertainty > arrival.uncertainty) departure = movedTo(departure, arrival.time);
    else arrival = movedTo(arrival, departure.time);
  }
  const kind = call.isFirst ? 'FIRST' : isLast ? 'LAST' : 'THROUGH';
  const scheduled = scheduledCallOf(schedules, run, call);
  const [time, planned] = departure
    ? [departure, scheduled?.stop?.departure]
    : [arrival, scheduled?.stop?.arrival];
  if (run.match && time && typeof planned === 'number') run.match.delay = time.time - planned;
  const hasSchedule = scheduled !== undefined || scheduleOf(agency.gtfs, run.trip) !== undefined;
  return {
    call,
    runId: run.id,
    runNumber: run.number,
    feed: feedOf(run),
    kind,
    arrival,
    departure,
    previous,
    fastestRun,
    scheduled,
    hasSchedule,
  };
}

function movedTo({ time, source, uncertainty }: Estimate, moved: Seconds): Estimate {
  const widened = Math.max(uncertainty, Math.abs(moved - time));
  return {
    time: moved,
    source: source === 'REPORTED' ? 'OBSERVED' : source,
    uncertainty: widened,
    isInferred: true,
  };
}

function fastestBetween(
  { gtfs }: Agency,
  { trip }: Run,
  from: string | undefined,
  to: string | undefined,
): Seconds {
  const metres = metresBetween(gtfs.stops.get(from ?? ''), gtfs.stops.get(to ?? '')) ?? 0;
  const mode = gtfs.routes.get(trip.routeId ?? '')?.vehicleType ?? null;
  return Math.ceil(metres / (conventionsOf(trip).topSpeed ?? topSpeedOf(mode)));
}

/** From its listing and its vehicle, as the join does. */
function settlePlatform(call: Call): void {
  if (!call.reported) return;
  const { stopId, platform, time } = call.reported;
  const isFresh = time - (call.trackListedAt ?? -Infinity) <= FRESH_AGE;
  const tracks = tracksAt(platform, isFresh ? call : undefined);
  if (!tracks) return;
  if (!isFresh || tracks.actualTrack !== call.actualTrack) call.stopId = stopId;
  call.scheduledTrack = tracks.scheduledTrack;
  call.actualTrack = tracks.actualTrack;
  call.trackListedAt = Math.max(time, call.trackListedAt ?? time);
}
