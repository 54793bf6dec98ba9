import { MINUTE, type Seconds } from '../../../common/time.js';
import type { DetailedSnapshot } from '../../../feed/snapshot.js';

/** Clocks differ by less than this. */
const LONGEST_LEAD: Seconds = 2 * MINUTE;

/** Most vehicles are dated well after the header. A train with no status may be dated by its coming departure. */
export function hasFrozenHeader({ time, details }: DetailedSnapshot): boolean {
  let lead = 0;
  for (const vehicle of details.vehicles) {
    if (vehicle.status === null && vehicle.position.latitude === null) continue;
    lead += vehicle.time - time > LONGEST_LEAD ? 1 : -1;
  }
  return lead > 0;
}
