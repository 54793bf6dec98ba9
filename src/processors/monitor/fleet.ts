/** Keeps each run's vehicle as it was last seen, and finds those that go missing or take too long. */
import { HOUR, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import type { FeedSnapshot } from '../processor.js';
import {
  dueAt,
  isFinishing,
  isRunning,
  scheduledStart,
  stopsToGo,
  type Run,
} from '../runs/index.js';
import { aboutVehicle, atStop, inMinutes, raise } from './events.js';
import { SILENCE } from './feed-health.js';
import { noteUnseenFinish } from './long-gaps.js';
import { endStall } from './stalls.js';
import { isUnderWay, type Monitor, type Vehicle } from './state.js';

const MISSING_AFTER: Seconds = 15 * MINUTE;
/** A missing vehicle that has not returned by then is taken to be out of service. */
const FORGOTTEN_AFTER: Seconds = 2 * HOUR;

export function sighted(
  monitor: Monitor,
  run: Run,
  routeId: string,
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
  const known = ongoing ?? takeEarlierTrip(monitor, vehicleId, feed, time);
  const toGo = stopsToGo(runs, run, settings);
  const hasProgressed = progressAt !== ongoing?.progressAt;

  const vehicle: Vehicle = {
    feed,
    routeId,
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
  if (hasProgressed || vehicle.isParked)
    endStall(monitor, vehicle, time, `Moving again${atStop(monitor, vehicle)}`);
  if (known?.missing) {
    raise(monitor, time, {
      ...aboutVehicle(vehicle),
      kind: 'VEHICLE_RETURNED',
      level: 'NORMAL',
      since: isoTime(known.seenAt),
      evidence: `Seen again${atStop(monitor, vehicle)}, after ${inMinutes(time - known.seenAt)}.`,
    });
  }
  return vehicle;
}

/** A bus that begins its next trip is a new run, but it has not gone missing from the last. */
function takeEarlierTrip(
  { state }: Monitor,
  vehicleId: string | null,
  feed: string,
  time: Seconds,
): Vehicle | undefined {
  for (const [number, vehicle] of vehicleId === null ? [] : state.vehicles) {
    if (vehicle.vehicleId !== vehicleId || vehicle.feed !== feed || vehicle.seenAt === time)
      continue;
    state.vehicles.delete(number);
    return vehicle;
  }
  return undefined;
}

/** Call for each whole snapshot, once its vehicles are sighted. */
export function noteAbsences(
  monitor: Monitor,
  { feed, time }: FeedSnapshot,
  previous: Seconds,
): void {
  const { vehicles } = monitor.state;
  const step = time - previous;
  for (const [number, vehicle] of vehicles) {
    if (vehicle.feed !== feed || vehicle.seenAt === time) continue;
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
    if (!isForgotten && isUnderWay(vehicle)) raiseMissing(monitor, vehicle, time);
    else vehicles.delete(number);
  }
}

function raiseMissing(monitor: Monitor, vehicle: Vehicle, time: Seconds): void {
  const { seenAt, stopsToGo } = vehicle;
  const toGo = stopsToGo === null ? '' : `, with ${stopsToGo} stops to go`;
  vehicle.missing = raise(monitor, time, {
    ...aboutVehicle(vehicle),
    kind: 'MISSING_VEHICLE',
    level: 'MINOR',
    since: isoTime(seenAt),
    evidence: `Last seen ${inMinutes(time - seenAt)} ago${atStop(monitor, vehicle)}${toGo}.`,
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
    evidence: `Still running${atStop(monitor, vehicle)}, ${inMinutes(time - startedAt)} after it started.`,
  });
}

export function forgetOldVehicles(monitor: Monitor, time: Seconds): void {
  for (const [number, vehicle] of monitor.state.vehicles) {
    if (time - vehicle.seenAt <= FORGOTTEN_AFTER) continue;
    endStall(monitor, vehicle, time, 'It has left the feed');
    monitor.state.vehicles.delete(number);
  }
}
