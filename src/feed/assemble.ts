import type { Seconds } from '../common/time.js';
import { MAX_ID_LENGTH } from './limits.js';
import type { Entity, Message } from './message.js';
import type { Assignment, Snapshot, Trip, TripDescriptor } from './snapshot.js';
import { measuredTime, snapshotTimes, toSeconds } from './timestamps.js';

const MAX_STOP_SEQUENCE = 2 ** 32 - 1;

/** Judges a message's values, the same way whatever its wire form. */
export function assemble(message: Message, receivedAt: Date | undefined): Snapshot {
  const { time, ingestTime } = snapshotTimes(message, receivedAt);
  const snapshot: Snapshot = {
    time,
    ingestTime,
    tripUpdates: [],
    arrivals: [],
    alerts: [],
    vehicleCount: 0,
    flaws: isAsGiven(time, message.timestamp) ? [] : ['header_time_repaired'],
  };
  for (const entity of message.entities) {
    if (entity === null) {
      snapshot.flaws.push('unreadable_entity');
    } else if (hasOverlongId(entity)) {
      snapshot.flaws.push('id_too_long');
    } else {
      if (isModification(entity)) snapshot.flaws.push('trip_modification_unsupported');
      addTripUpdate(snapshot, entity);
      addVehicle(snapshot, entity);
      addAlert(snapshot, entity);
    }
  }
  return snapshot;
}

/** Dropping a fraction of a second is no repair. */
function isAsGiven(time: Seconds, timestamp: number | null): boolean {
  return timestamp !== null && time === Math.floor(timestamp);
}

function isModification({ hasTripModifications, tripUpdate, vehicle }: Entity): boolean {
  return hasTripModifications || (tripUpdate?.trip.isModified ?? vehicle?.trip.isModified ?? false);
}

function addTripUpdate(snapshot: Snapshot, { tripUpdate, vehicle }: Entity): void {
  if (!tripUpdate) return;
  // Metro-North gives the two halves of one entity different trip ids. Arrivals ask by the vehicle's.
  const tripId = vehicle?.trip.tripId ?? tripUpdate.trip.tripId;
  if (tripId === null) {
    // A modified trip must leave its id out, and has been counted already.
    if (!tripUpdate.trip.isModified) snapshot.flaws.push('missing_trip_id');
    return;
  }
  const { trip, assignments } = tripUpdate;
  snapshot.tripUpdates.push({ trip: withId(trip, tripId), assignments });
}

function addVehicle(snapshot: Snapshot, { id, vehicle }: Entity): void {
  if (!vehicle) return;
  snapshot.vehicleCount++;
  const { trip, stopId, stopSequence, status, timestamp } = vehicle;
  if (status !== 'STOPPED_AT' && status !== 'INCOMING_AT') return;
  if (trip.tripId === null && trip.isModified) return;
  if (trip.tripId === null || stopId === null) {
    snapshot.flaws.push(stopId === null ? 'missing_stop_id' : 'missing_trip_id');
    return;
  }
  const time = measuredTime(timestamp, snapshot.time) ?? snapshot.time;
  if (timestamp !== null && !isAsGiven(time, timestamp))
    snapshot.flaws.push('vehicle_time_repaired');
  snapshot.arrivals.push({
    entityId: id ?? '',
    trip: withId(trip, trip.tripId),
    stopId,
    stopSequence: validStopSequence(stopSequence),
    status,
    time,
    tripUpdatesBefore: snapshot.tripUpdates.length,
  });
}

function addAlert(snapshot: Snapshot, { id, alert }: Entity): void {
  if (!alert) return;
  snapshot.alerts.push({
    ...alert,
    alertId: id ?? '',
    activePeriods: alert.activePeriods.map(({ start, end }) => ({
      start: toSeconds(start),
      end: toSeconds(end),
    })),
    createdAt: toSeconds(alert.createdAt),
    updatedAt: toSeconds(alert.updatedAt),
  });
}

export function validStopSequence(value: number | null): number | null {
  return value !== null && Number.isInteger(value) && value >= 0 && value <= MAX_STOP_SEQUENCE
    ? value
    : null;
}

function withId(trip: TripDescriptor, tripId: string): Trip {
  const { routeId, startDate, startTime, trainId, direction } = trip;
  return { tripId, routeId, startDate, startTime, trainId, direction };
}

export function hasOverlongId({ id, tripUpdate, vehicle }: Entity): boolean {
  return (
    isOverlong(id) ||
    (vehicle !== null && (isOverlong(vehicle.stopId) || isOverlongTrip(vehicle.trip))) ||
    (tripUpdate !== null &&
      (isOverlongTrip(tripUpdate.trip) ||
        (tripUpdate.mayHaveLongIds && tripUpdate.assignments.some(isOverlongAssignment))))
  );
}

function isOverlongTrip(trip: TripDescriptor): boolean {
  return (
    isOverlong(trip.tripId) ||
    isOverlong(trip.routeId) ||
    isOverlong(trip.startDate) ||
    isOverlong(trip.startTime) ||
    isOverlong(trip.trainId)
  );
}

function isOverlongAssignment({ stopId, scheduledTrack, actualTrack }: Assignment): boolean {
  return isOverlong(stopId) || isOverlong(scheduledTrack) || isOverlong(actualTrack);
}

export function isOverlong(id: string | null): boolean {
  return id !== null && id.length > MAX_ID_LENGTH;
}
