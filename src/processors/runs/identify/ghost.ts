import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { conventionsOf } from '../conventions.js';
import type { Observation } from '../normalise/observation.js';
import { dueAt, isSamePlace } from '../state.js';

/** A trip that is first seen this long after its end is a ghost: it is not running or arriving. */
export const GHOST_AFTER: Seconds = 5 * MINUTE;

/** Its last stop is long past, and no fresh report says that it is only late. */
export function isGhost(
  { update, vehicle }: Observation,
  listed: readonly StopTimeUpdate[],
  time: Seconds,
): boolean {
  const last = listed.at(-1);
  if (!update) return false;
  if (!last) return vehicle?.status === 'STOPPED_AT' && conventionsOf(update.trip).shedsEveryStop;
  if (time - (dueAt(last) ?? time) <= GHOST_AFTER) return false;
  const isMoving = vehicle?.status && time - vehicle.time <= GHOST_AFTER;
  return (
    !isMoving ||
    (isSamePlace(vehicle, last) && vehicle.status === 'STOPPED_AT') ||
    time - (dueAt(last) ?? time) > 6 * GHOST_AFTER
  );
}
