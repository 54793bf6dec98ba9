/** What names a trip, and what the schedule says of it. */
import type { TripDescriptor } from '../../feed/snapshot.js';
import type { Gtfs, ScheduledStop } from '../../gtfs/gtfs.js';

export interface Trip extends TripDescriptor {
  /** For a DUPLICATED trip, the scheduled one that it copies. */
  copyOf?: string | undefined;
}

/** These list their whole journey, whatever the schedule has under their id. */
const UNPLANNED = new Set<TripDescriptor['scheduleRelationship']>(['ADDED', 'NEW', 'REPLACEMENT']);

export const agree = (a: string | null, b: string | null): boolean =>
  a === null || b === null || a === b;

/** Some agencies have no trip ids, and go by route, direction and start. */
export function tripKey({
  tripId,
  routeId,
  directionId,
  startTime,
}: TripDescriptor): string | null {
  if (tripId !== null) return tripId;
  return routeId === null || startTime === null ? null : `${routeId}\n${directionId}\n${startTime}`;
}

/** A reroute changes the first character of a train id, and the train stays the same. */
export const trainKey = ({ trainId }: TripDescriptor): string | null => trainId?.slice(1) ?? null;

/** The id under which the schedule has the trip's stops. */
export const patternIdOf = (trip: Trip): string | null =>
  trip.isModified || UNPLANNED.has(trip.scheduleRelationship) ? null : (trip.copyOf ?? trip.tripId);

export function scheduleOf(gtfs: Gtfs, trip: Trip): readonly ScheduledStop[] | undefined {
  const id = patternIdOf(trip);
  return id === null ? undefined : gtfs.stopTimes(id);
}

/** The newer trip, with the older one's value for each field that it lacks. */
export function mergeTrips(older: Trip, newer: Trip): Trip {
  if (addsNothing(older, newer)) return older;
  return {
    tripId: newer.tripId ?? older.tripId,
    routeId: newer.routeId ?? older.routeId,
    startDate: newer.startDate ?? older.startDate,
    startTime: newer.startTime ?? older.startTime,
    trainId: newer.trainId ?? older.trainId,
    direction: newer.direction ?? older.direction,
    directionId: newer.directionId ?? older.directionId,
    scheduleRelationship: newer.scheduleRelationship ?? older.scheduleRelationship,
    copyOf: newer.copyOf ?? older.copyOf,
    isModified: newer.isModified ?? older.isModified,
  };
}

/** True of nearly every report, whose run then keeps the object that it has. */
function addsNothing(older: Trip, newer: Trip): boolean {
  return (
    (newer.tripId ?? older.tripId) === older.tripId &&
    (newer.routeId ?? older.routeId) === older.routeId &&
    (newer.startDate ?? older.startDate) === older.startDate &&
    (newer.startTime ?? older.startTime) === older.startTime &&
    (newer.trainId ?? older.trainId) === older.trainId &&
    (newer.direction ?? older.direction) === older.direction &&
    (newer.directionId ?? older.directionId) === older.directionId &&
    (newer.scheduleRelationship ?? older.scheduleRelationship) === older.scheduleRelationship &&
    (newer.copyOf ?? older.copyOf) === older.copyOf &&
    (newer.isModified ?? older.isModified) === older.isModified
  );
}
