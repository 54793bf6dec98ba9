import type { Gtfs } from '../../../gtfs/gtfs.js';
import type { Observation } from './observation.js';

/** A feed may leave a trip's route and direction to the schedule. */
export function withScheduledTrip(seen: Observation, gtfs: Gtfs): Observation {
  const { trip } = seen;
  if (trip.routeId !== null && trip.directionId !== null) return seen;
  const scheduled = gtfs.trips.get(trip.copyOf ?? trip.tripId ?? '');
  if (!scheduled) return seen;
  const routeId = trip.routeId ?? scheduled.routeId;
  return {
    ...seen,
    trip: { ...trip, routeId, directionId: trip.directionId ?? scheduled.directionId ?? null },
  };
}
