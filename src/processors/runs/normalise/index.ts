/** The first step: a snapshot's entities in standard form. Each rule is a pure function in a file of its own. */
import type { SnapshotDetails } from '../../../feed/snapshot.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import type { Trip } from '../trip.js';
import { asDuplicatedTrip } from './duplicated-trip.js';
import { pairUp, type Observation } from './observation.js';
import { withScheduledSequences } from './sequence-from-schedule.js';
import { withScheduledTrip } from './trip-from-schedule.js';

/** Vehicles come first, in feed order. */
export function observationsOf(
  { tripUpdates, vehicles }: SnapshotDetails,
  gtfsOf: (trip: Trip) => Gtfs,
): Observation[] {
  const paired = pairUp({ tripUpdates: tripUpdates.map(asDuplicatedTrip), vehicles });
  return paired.map((seen) => {
    const gtfs = gtfsOf(seen.trip);
    return withScheduledSequences(withScheduledTrip(seen, gtfs), gtfs);
  });
}
