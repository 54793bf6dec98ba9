import type { TripUpdateDetails } from '../../../feed/snapshot.js';
import type { Trip } from '../trip.js';

/** A DUPLICATED trip's descriptor names the trip that it copies. Its own id and start are in `trip_properties`. */
export function asDuplicatedTrip(update: TripUpdateDetails): TripUpdateDetails {
  const { trip, properties } = update;
  if (trip.scheduleRelationship !== 'DUPLICATED' || !properties) return update;
  const own: Trip = {
    ...trip,
    tripId: properties.tripId ?? trip.tripId,
    startDate: properties.startDate ?? trip.startDate,
    startTime: properties.startTime ?? trip.startTime,
    copyOf: trip.tripId ?? undefined,
  };
  return { ...update, trip: own };
}
