/** A vehicle is stalled when it is under way and makes no progress. */
import { isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { aboutVehicle, atStop, inMinutes, raise, raiseEnd, type Naming } from './events.js';
import type { Monitor, Vehicle } from './state.js';

/** A long run without stops, or a timetabled wait, is no stall until it is this much overdue. */
const OVERDUE: Seconds = 2 * MINUTE;

/** Call each minute, for a vehicle whose feed is working. */
export function checkStall(monitor: Monitor, vehicle: Vehicle, time: Seconds): void {
  const { stall, isParked, mayLayOver, unseenFor, progressAt, dueAt } = vehicle;
  if (stall || isParked || mayLayOver || unseenFor > 0) return;
  if (time - progressAt < monitor.settings.stall || time - (dueAt ?? 0) < OVERDUE) return;
  vehicle.stall = raise(monitor, time, {
    ...aboutVehicle(vehicle),
    kind: 'STALLED_VEHICLE',
    level: 'MINOR',
    since: isoTime(progressAt),
    evidence: describeStall(monitor, vehicle, time),
  });
}

export const describeStall = (monitor: Naming, vehicle: Vehicle, time: Seconds): string =>
  `No progress for ${inMinutes(time - vehicle.progressAt)}${atStop(monitor, vehicle)}.`;

export function endStall(monitor: Monitor, vehicle: Vehicle, time: Seconds, how: string): void {
  if (vehicle.stall) raiseEnd(monitor, time, vehicle.stall, 'STALL_ENDED', how);
  vehicle.stall = null;
}
