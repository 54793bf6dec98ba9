/** Keeps each run's vehicle as it was last seen, and finds those that go missing or take too long. */
import { HOUR, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import type { VehiclePosition } from '../../feed/snapshot.js';
import type { FeedSnapshot } from '../processor.js';
import {
  dueAt,
  isFinishing,
  isRunning,
  metresBetween,
  scheduledStart,
  stopsToGo,
  type Observation,
  type Run,
  type RunChanges,
} from '../runs/index.js';
import { aboutVehicle, atStop, inMinutes, raise, type Naming } from './events.js';
import { SILENCE } from './feed-health.js';
import { noteUnseenFinish } from './long-gaps.js';
import { endStall } from './stalls.js';
import { isChosen, isUnderWay, type FeedState, type Monitor, type Vehicle } from './state.js';
import { isNearEnd, learnedStopsToGo, noteReached, noteTripEnd, placeOf } from './trip-ends.js';

const MISSING_AFTER: Seconds = 15 * MINUTE;
/** A missing vehicle that has not returned by then is taken to be out of service. */
const FORGOTTEN_AFTER: Seconds = 2 * HOUR;
/** A vehicle that gives no more than this has hardly left its first stop. */
const STARTING_SEQUENCE = 2;
/** Within this of its last stop, a vehicle that never says that it has stopped is there. */
const AT_TERMINAL_METRES = 300;

/** Takes in a snapshot's vehicles. Returns their numbers in feed order, and those that are on a run. */
export function followVehicles(
  monitor: Monitor,
  feed: FeedState,
  snapshot: FeedSnapshot,
  observed: RunChanges['observed'],
): { present: number[]; onRuns: [Vehicle, Run][] } {
  const { state, settings } = monitor;
  const isFollowed = ({ vehicle }: Observation, run: Run | undefined): run is Run =>
    Boolean(vehicle && run && run.trip.routeId !== null && isChosen(settings, run.trip.routeId));
  const reported = new Set<number>();
  for (const [seen, run] of observed) if (isFollowed(seen, run)) reported.add(run.number);

  const own = (feed.vehicles ?? [...state.vehicles.keys()]).filter(
    (number) => state.vehicles.get(number)?.feed === snapshot.feed,
  );
  // Their runs have no vehicle in this snapshot, but they may report all the same.
  const offRuns = new Map<string | null, [number, Vehicle]>();
  for (const number of own) {
    const vehicle = state.vehicles.get(number);
    if (vehicle?.vehicleId && !reported.has(number))
      offRuns.set(vehicle.vehicleId, [number, vehicle]);
  }

  const present: number[] = [];
  const onRuns: [Vehicle, Run][] = [];
  for (const [seen, run] of observed) {
    if (!seen.vehicle) continue;
    const vehicleId = seen.vehicle.vehicleId ?? run?.vehicleId ?? null;
    const [number, earlier] = offRuns.get(vehicleId) ?? [];
    offRuns.delete(vehicleId);
    if (isFollowed(seen, run)) {
      if (number !== undefined) state.vehicles.delete(number);
      onRuns.push([sighted(monitor, run, seen.vehicle, earlier, snapshot), run]);
      present.push(run.number);
    } else if (number !== undefined && earlier) {
      sightedWithoutRun(monitor, earlier, seen.vehicle, snapshot.time);
      present.push(number);
    }
  }
  feed.vehicles = [...new Set([...own, ...present])];
  return { present, onRuns };
}

/** @param earlier The same vehicle on the run that it had before, if it has just changed. */
function sighted(
  monitor: Monitor,
  run: Run,
  report: VehiclePosition,
  earlier: Vehicle | undefined,
  { feed, time }: FeedSnapshot,
): Vehicle {
  const { state, settings, runs } = monitor;
  const {
    trip,
    vehicleId,
    phase,
    progressAt,
    ahead: [next],
  } = run;
  const ongoing = state.vehicles.get(run.number);
  const known = ongoing ?? earlier;
  const toGo = stopsToGo(runs, run, settings);
  const hasProgressed = progressAt !== ongoing?.progressAt;

  const vehicle: Vehicle = {
    feed,
    routeId: trip.routeId ?? '',
    tripId: trip.tripId,
    trainId: trip.trainId,
    vehicleId,
    isRunning: isRunning(run),
    isParked: phase !== 'UNDER_WAY',
    startedAt:
      phase === 'WAITING'
        ? time
        : (ongoing?.startedAt ?? run.startedAt ?? scheduledStart(run, settings)),
    stopId: run.vehicle?.stopId ?? null,
    stopsToGo: toGo,
    isFinishing: isFinishing(run, toGo),
    mayLayOver: false,
    isEndUnknown: false,
    places: ongoing?.places,
    hasTurned: ongoing?.hasTurned ?? false,
    directionId: trip.directionId,
    furthestSequence: Math.max(ongoing?.furthestSequence ?? 0, report.stopSequence ?? 0),
    progressAt,
    dueAt: hasProgressed ? (next ? (next.departureTime ?? dueAt(next)) : null) : ongoing.dueAt,
    seenAt: time,
    unseenFor: 0,
    listing: known?.listing ?? null,
    visitedStopId: known?.visitedStopId ?? null,
    missing: null,
    longTrip: ongoing?.longTrip ?? null,
    stall: known?.stall ?? null,
  };
  state.vehicles.set(run.number, vehicle);
  if (earlier && hasTurnedRound(earlier, vehicle)) {
    noteTripEnd(monitor, earlier);
    vehicle.hasTurned = true;
  }
  placeOnTrip(monitor, vehicle, run, report);
  if (hasProgressed || vehicle.isParked)
    endStall(monitor, vehicle, time, `Moving again${atStop(monitor, vehicle)}`);
  if (earlier && ongoing) endStall(monitor, earlier, time, 'It is on another trip');
  for (const each of [ongoing, earlier]) if (each) endMissing(monitor, each, vehicle, time);
  return vehicle;
}

/** A trip that is only renamed on its way has not ended. */
const hasTurnedRound = (earlier: Vehicle, next: Vehicle): boolean =>
  earlier.directionId !== next.directionId ||
  (next.furthestSequence ?? 0) < (earlier.furthestSequence ?? 0);

/** Finds whether a vehicle is at either end of its trip, where the phase of its run cannot tell. */
function placeOnTrip(monitor: Monitor, vehicle: Vehicle, run: Run, report: VehiclePosition): void {
  const { stopSequence, position } = report;
  const { vehicleId, stopsToGo, furthestSequence = 0 } = vehicle;
  const sequence = stopSequence ?? Infinity;
  // Some feeds give the next trip's first stops before they give its name.
  const isStartingAgain = sequence <= STARTING_SEQUENCE && furthestSequence > STARTING_SEQUENCE + 1;
  const isAtStart = run.phase === 'WAITING' || (stopsToGo === null && sequence <= 1);
  if (vehicleId !== null && (isAtStart || isStartingAgain)) {
    vehicle.isFinishing = vehicle.mayLayOver = true;
  } else if (stopsToGo === null) {
    noteReached(monitor, vehicle, placeOf(run.trip.directionId, vehicle.stopId, position));
    // A trip's first sequence can be any number, so only its staying there shows that it has not left.
    const isWhereItTurned = vehicle.hasTurned === true && vehicle.places?.length === 1;
    const toGo = isWhereItTurned ? 1 : learnedStopsToGo(monitor, vehicle);
    vehicle.isFinishing = isNearEnd(toGo);
    vehicle.mayLayOver = toGo === 1;
    vehicle.isEndUnknown = toGo === undefined;
  } else if (stopsToGo <= 1 && position.latitude !== null) {
    const terminal = monitor.settings.gtfs.stops.get(run.lastStop?.stopId ?? '');
    vehicle.mayLayOver = (metresBetween(position, terminal) ?? 0) <= AT_TERMINAL_METRES;
  }
}

/** It is between trips, out of service, or a further unit of a train. Or its trip has lost its name on the way. */
function sightedWithoutRun(
  monitor: Monitor,
  vehicle: Vehicle,
  { trip, stopId, stopSequence, isRevenue }: VehiclePosition,
  time: Seconds,
): void {
  vehicle.isRunning =
    isRevenue &&
    (trip.tripId ?? trip.startTime) === null &&
    trip.routeId === vehicle.routeId &&
    (stopSequence ?? 0) > STARTING_SEQUENCE;
  vehicle.isParked = vehicle.isFinishing = true;
  vehicle.stopId = stopId;
  vehicle.stopsToGo = vehicle.longTrip = null;
  endStall(monitor, vehicle, time, 'It has left its trip');
  endMissing(monitor, vehicle, vehicle, time);
  vehicle.seenAt = time;
  vehicle.unseenFor = 0;
}

function endMissing(monitor: Monitor, last: Vehicle, now: Vehicle, time: Seconds): void {
  if (!last.missing) return;
  last.missing = null;
  raise(monitor, time, {
    ...aboutVehicle(now),
    kind: 'VEHICLE_RETURNED',
    level: 'NORMAL',
    since: isoTime(last.seenAt),
    evidence: `Seen again${atStop(monitor, now)}, after ${inMinutes(time - last.seenAt)}.`,
  });
}

/** Call for each whole snapshot, once its vehicles are followed, and before it is noted as whole. */
export function noteAbsences(monitor: Monitor, feed: FeedState, time: Seconds): void {
  const { vehicles } = monitor.state;
  const step = time - feed.wholeAt;
  for (const number of feed.vehicles ?? []) {
    const vehicle = vehicles.get(number);
    if (!vehicle || vehicle.seenAt === time) continue;
    const run = monitor.runs.runs.get(number);
    if (run && vehicle.isFinishing && !vehicle.isParked && vehicle.unseenFor === 0)
      noteUnseenFinish(monitor, run, time);
    // Its trip was cancelled or taken over, or its last stops were due when the feed dropped it.
    if (run?.phase === 'FINISHED' && vehicle.stopsToGo !== null) vehicle.isFinishing = true;
    // What vanished while the feed was at fault may well have finished its trip.
    const isForgotten = step >= SILENCE && vehicle.unseenFor === 0;
    if (step < SILENCE) vehicle.unseenFor += step;
    if (!isForgotten && (vehicle.unseenFor < MISSING_AFTER || vehicle.missing)) continue;
    endStall(monitor, vehicle, time, 'It has left the feed');
    // No vehicle has gone on from there, so the next to leave the feed there has finished.
    if (!isForgotten && vehicle.isEndUnknown && learnedStopsToGo(monitor, vehicle) === undefined)
      noteTripEnd(monitor, vehicle);
    if (!isForgotten && isUnderWay(vehicle)) raiseMissing(monitor, vehicle, time);
    else vehicles.delete(number);
  }
}

export function describeMissing(monitor: Naming, vehicle: Vehicle, time: Seconds): string {
  const { seenAt, stopsToGo } = vehicle;
  const toGo = stopsToGo === null ? '' : `, with ${stopsToGo} stops to go`;
  const doubt = vehicle.isEndUnknown ? ' Nothing says whether its trip ends there.' : '';
  return `Last seen ${inMinutes(time - seenAt)} ago${atStop(monitor, vehicle)}${toGo}.${doubt}`;
}

function raiseMissing(monitor: Monitor, vehicle: Vehicle, time: Seconds): void {
  vehicle.missing = raise(monitor, time, {
    ...aboutVehicle(vehicle),
    kind: 'MISSING_VEHICLE',
    level: 'MINOR',
    since: isoTime(vehicle.seenAt),
    evidence: describeMissing(monitor, vehicle, time),
  });
}

/** Call each minute, for a vehicle whose feed is working. */
export function checkLongTrip(monitor: Monitor, vehicle: Vehicle, time: Seconds): void {
  const { startedAt, isParked, unseenFor, longTrip } = vehicle;
  if (longTrip || isParked || unseenFor > 0 || time - startedAt < monitor.settings.longTrip) return;
  vehicle.longTrip = raise(monitor, time, {
    ...aboutVehicle(vehicle),
    kind: 'LONG_TRIP',
    level: 'MINOR',
    since: isoTime(startedAt),
    evidence: describeLongTrip(monitor, vehicle, time),
  });
}

export const describeLongTrip = (monitor: Naming, vehicle: Vehicle, time: Seconds): string =>
  `Still running${atStop(monitor, vehicle)}, ${inMinutes(time - vehicle.startedAt)} after it started.`;

export function forgetOldVehicles(monitor: Monitor, time: Seconds): void {
  for (const [number, vehicle] of monitor.state.vehicles) {
    if (time - vehicle.seenAt <= FORGOTTEN_AFTER) continue;
    endStall(monitor, vehicle, time, 'It has left the feed');
    monitor.state.vehicles.delete(number);
  }
}
