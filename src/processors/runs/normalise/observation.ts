import { append } from '../../../common/collections.js';
import type {
  SnapshotDetails,
  TripUpdateDetails,
  VehiclePosition,
} from '../../../feed/snapshot.js';
import { agree, mergeTrips, tripKey, type Trip } from '../trip.js';

/** All that one snapshot says of one trip: its trip update, its vehicle, or both. */
export interface Observation {
  trip: Trip;
  update: TripUpdateDetails | undefined;
  vehicle: VehiclePosition | undefined;
}

/** Pairs each vehicle with its trip update. Vehicles come first, in feed order. */
export function pairUp({ tripUpdates, vehicles }: SnapshotDetails): Observation[] {
  const byPlace = new Map<number, TripUpdateDetails>();
  const byKey = new Map<string | null, TripUpdateDetails[]>();
  for (const update of vehicles.length > 0 ? tripUpdates : []) {
    byPlace.set(update.place, update);
    append(byKey, tripKey(update.trip), update);
  }
  byKey.delete(null);

  const paired = new Set<TripUpdateDetails | undefined>();
  const observations = vehicles.map((vehicle): Observation => {
    // Metro-North gives the two halves of one entity different trip ids.
    const update =
      byPlace.get(vehicle.place) ?? ownUpdate(vehicle, byKey.get(tripKey(vehicle.trip)));
    paired.add(update);
    const trip = update ? mergeTrips(vehicle.trip, update.trip) : vehicle.trip;
    return { trip, update, vehicle };
  });
  for (const update of tripUpdates) {
    if (!paired.has(update)) observations.push({ trip: update.trip, update, vehicle: undefined });
  }
  return observations;
}

/** Two trains can share a trip id. Then, as in the join, the nearest update before it is its own. */
function ownUpdate(
  vehicle: VehiclePosition,
  namesakes: TripUpdateDetails[] = [],
): TripUpdateDetails | undefined {
  if (namesakes.length < 2) return namesakes[0];
  const fitting = namesakes.filter(
    ({ trip, vehicleId }) =>
      agree(trip.startTime, vehicle.trip.startTime) &&
      agree(trip.trainId, vehicle.trip.trainId) &&
      agree(vehicleId, vehicle.vehicleId),
  );
  return fitting.findLast(({ place }) => place < vehicle.place) ?? fitting[0];
}

export function isCancelled({ trip, update, vehicle }: Observation): boolean {
  const { scheduleRelationship: relationship } = trip;
  return (
    relationship === 'CANCELED' ||
    relationship === 'DELETED' ||
    (update ?? vehicle)?.isDeleted === true
  );
}

export const vehicleIdOf = ({ update, vehicle }: Observation): string | null =>
  vehicle?.vehicleId ?? update?.vehicleId ?? null;

export function delayOf({ delay, stops: [next] }: TripUpdateDetails): number | null {
  return delay ?? next?.arrivalDelay ?? next?.departureDelay ?? null;
}

export const isRevenue = ({ update, vehicle }: Observation): boolean =>
  update?.isRevenue !== false && vehicle?.isRevenue !== false;
