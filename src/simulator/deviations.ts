/** The ways in which service departs from its timetable. */
import { MINUTE, type Seconds } from '../common/time.js';
import { delayTrain } from './holds.js';
import { createRandom } from './random.js';
import type { Departure } from './timetable.js';
import { callAt, planTrip, type Trip } from './trip.js';

const SHARE_OF_TRIPS = { dropped: 0.06, added: 0.06, shortened: 0.06, delayed: 0.06 };
/** Far enough from the timetable's starts, at the simulated headways, to be taken for none of them. */
const ADDED_AFTER: Seconds = 2 * MINUTE;
const LEAST_ADDED_HEADWAY: Seconds = 5 * MINUTE;
const DELAY: [Seconds, Seconds] = [2 * MINUTE, 15 * MINUTE];

/** The trains that run for a departure, in place of the anomalies that it would else have. */
export function deviatingTrips(departure: Departure, seed: number): Trip[] | undefined {
  const { route, direction, day, timeOfDay } = departure;
  const random = createRandom(seed, 'deviation', route.id, direction, day.date, timeOfDay);
  const trip = planTrip(departure, random);
  const middle = Math.floor(trip.calls.length / 2);
  if (random.chance(SHARE_OF_TRIPS.dropped)) return [];
  if (route.rushHeadway >= LEAST_ADDED_HEADWAY && random.chance(SHARE_OF_TRIPS.added))
    return [trip, planTrip({ ...departure, timeOfDay: timeOfDay + ADDED_AFTER }, random)];
  if (middle > 1 && random.chance(SHARE_OF_TRIPS.shortened))
    return [{ ...trip, calls: trip.calls.slice(0, middle + 1) }];
  if (!random.chance(SHARE_OF_TRIPS.delayed)) return undefined;
  delayTrain(trip, callAt(trip, middle), 'arrival', random.between(...DELAY));
  return [trip];
}
