/** How a run begins: before its first stop, in mid-trip, or as a ghost. */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { IsoDate } from '../../../common/time-zone.js';
import type { StopTimeUpdate, VehiclePosition } from '../../../feed/snapshot.js';
import { rowId } from '../../../tables/row-id.js';
import { conventionsOf } from '../conventions.js';
import { EARLIEST_SHED } from '../evidence/from-list.js';
import { listsLastStop } from '../feeds.js';
import { serviceDateOf } from '../normalise/date-from-schedule.js';
import { vehicleIdOf, type Observation } from '../normalise/observation.js';
import { indexOf } from '../run-index.js';
import { dueAt, isSamePlace, type Run, type Step } from '../state.js';
import { scheduleOf, type Trip } from '../trip.js';
import { GHOST_AFTER, isGhost } from './ghost.js';
import { lapsOf } from './laps.js';

/** A vehicle that was on another trip this recently has turned round. */
const TURNED_WITHIN: Seconds = 3 * MINUTE;

/** @param firstSequence What this feed's vehicles give as the sequence of a trip's first stop. */
export function newRun(
  step: Step,
  seen: Observation,
  listed: StopTimeUpdate[],
  firstSequence: number,
): Run {
  const { time, feed, agency, state } = step;
  const { trip, update, vehicle } = seen;
  const startDate = serviceDateOf(agency, trip, time);
  const isRecord = listsLastStop(feed);
  // Stops that it passed before the last snapshot were not seen to be passed.
  const since = Math.min(feed.previousTime ?? time, time - EARLIEST_SHED);
  const ahead = listed.filter(
    (stop) =>
      isRecord ||
      conventionsOf(trip).shedsEveryStop ||
      (stop.departureTime ?? dueAt(stop) ?? time) >= since,
  );
  const isAtStart = ahead[0] === listed[0] && startsHere(step, seen, listed, firstSequence);
  const date = startDate ?? agency.zone.dateAt(time);
  const laps = lapsOf(state, date, trip);
  // A vehicle that has finished can come back into the feed at its last stop.
  const hasEnded =
    !isAtStart && laps.endedAt === (ahead[0] ?? vehicle)?.stopId && ahead.length <= 1;
  const isOver = !isRecord && (hasEnded || isGhost(seen, listed, time));
  return {
    ...blankRun(++state.runsEverSeen, trip, time, date, laps.count++),
    vehicleId: vehicleIdOf(seen),
    startDate,
    phase: isOver ? 'FINISHED' : isAtStart ? 'WAITING' : 'UNDER_WAY',
    ahead: isOver || isRecord ? [] : ahead,
    lastStop: update && !isRecord ? null : (scheduleOf(agency.gtfs, trip)?.at(-1) ?? null),
  };
}

export function blankRun(number: number, trip: Trip, time: Seconds, date: IsoDate, lap = 0): Run {
  return {
    number,
    id: rowId('run', date, ...conventionsOf(trip).stableIds(trip), lap),
    trip,
    vehicleId: null,
    startDate: null,
    date,
    lap,
    phase: 'WAITING',
    cancelledIn: undefined,
    nextTripAt: undefined,
    match: undefined,
    updatesFeed: null,
    vehiclesFeed: null,
    seenAt: time,
    absentSince: null,
    startedAt: null,
    progressAt: time,
    ahead: [],
    listedAt: null,
    stopsToGo: null,
    lastStop: null,
    stopIdsToGo: [],
    endsAt: null,
    isListWhole: false,
    delay: null,
    vehicle: null,
    calls: [],
    visited: [],
    previous: null,
  };
}

/** Whether the first stop that is known of a new run is its trip's first. */
function startsHere(
  step: Step,
  seen: Observation,
  listed: StopTimeUpdate[],
  firstSequence: number,
): boolean {
  const { trip, vehicle } = seen;
  const [head, second] = listed;
  const conventions = conventionsOf(trip);
  const atOrigin = conventions.isAtOrigin(vehicle, step.time);
  if (atOrigin === 'surely') return true;
  const sequence = head ? head.stopSequence : (vehicle?.stopSequence ?? null);
  const scheduled = scheduleOf(step.agency.gtfs, trip)?.[0];
  if (sequence !== null) {
    if (scheduled) return sequence <= scheduled.stopSequence;
    // A trip's first sequence can be any number, but nothing arrives at its first stop.
    const hasNoArrival =
      head?.arrivalTime === null && head.departureTime !== null && Boolean(second?.arrivalTime);
    return sequence <= (head ? 1 : firstSequence) || hasNoArrival || hasTurnedRound(step, seen);
  }
  if (!head)
    return (
      scheduled !== undefined &&
      vehicle !== undefined &&
      (vehicle.stopId === null || isSamePlace(scheduled, vehicle))
    );
  if (
    vehicle &&
    (vehicle.stopSequence !== null || (!conventions.hasSequences && firstSequence === 0))
  ) {
    return sequenceOfHead(vehicle, listed) <= firstSequence;
  }
  // With no sequences, a trip is taken to be listed before it starts.
  const isNewlyListed = step.feed.previousTime !== null && step.feed.gaps.at(-1)?.to !== step.time;
  return isNewlyListed || atOrigin === 'perhaps' || (dueAt(head) ?? 0) - step.time > GHOST_AFTER;
}

function hasTurnedRound({ state, time, feedName }: Step, { trip, vehicle }: Observation): boolean {
  if (vehicle?.status !== 'STOPPED_AT' || trip.directionId === null) return false;
  return indexOf(state)
    .find('vehicle', vehicle.vehicleId)
    .some(
      (run) =>
        run.vehiclesFeed === feedName &&
        run.trip.directionId === 1 - (trip.directionId ?? 0) &&
        time - (run.vehicle?.time ?? 0) <= TURNED_WITHIN,
    );
}

function sequenceOfHead(vehicle: VehiclePosition, listed: StopTimeUpdate[]): number {
  return (vehicle.stopSequence ?? 0) - listed.findIndex((stop) => isSamePlace(stop, vehicle));
}
