import type { Seconds } from '../common/time.js';
import { hasOverlongId, isOverlong, validStopSequence } from './assemble.js';
import type { Message } from './message.js';
import type { SnapshotDetails, StopTimeUpdate, TripProperties } from './snapshot.js';
import { measuredTime, predictedTime } from './timestamps.js';

/** Judges the values that only the details hold, the same way whatever the wire form. */
export function detailsOf({ entities }: Message, snapshotTime: Seconds): SnapshotDetails {
  const details: SnapshotDetails = { tripUpdates: [], vehicles: [] };
  entities.forEach((entity, place) => {
    if (entity === null || hasOverlongId(entity)) return;
    const { id, isDeleted, tripUpdate, vehicle } = entity;
    if (tripUpdate) {
      for (const stop of tripUpdate.stops) clearInvalidNumbers(stop, snapshotTime);
      if (tripUpdate.mayHaveLongIds) tripUpdate.stops.forEach(clearOverlongIds);
      details.tripUpdates.push({
        place,
        isDeleted,
        trip: tripUpdate.trip,
        properties: validProperties(tripUpdate.properties),
        isRevenue: tripUpdate.isRevenue,
        vehicleId: validId(tripUpdate.vehicleId),
        time: measuredTime(tripUpdate.time, snapshotTime),
        delay: validDelay(tripUpdate.delay),
        stops: tripUpdate.stops,
      });
    }
    if (vehicle) {
      const ownTime = measuredTime(vehicle.timestamp, snapshotTime);
      details.vehicles.push({
        place,
        entityId: id ?? '',
        isDeleted,
        trip: vehicle.trip,
        isRevenue: vehicle.isRevenue,
        vehicleId: validId(vehicle.vehicleId),
        status: vehicle.status,
        stopId: vehicle.stopId,
        stopSequence: validStopSequence(vehicle.stopSequence),
        time: ownTime ?? snapshotTime,
        hasOwnTime: ownTime !== null,
        position: vehicle.position,
      });
    }
  });
  return details;
}

function clearInvalidNumbers(stop: StopTimeUpdate, snapshotTime: Seconds): void {
  if (stop.arrivalTime === 0 && !stop.arrivalDelay) {
    stop.arrivalDelay = stop.arrivalUncertainty = null;
  }
  if (stop.departureTime === 0 && !stop.departureDelay) {
    stop.departureDelay = stop.departureUncertainty = null;
  }
  stop.stopSequence = validStopSequence(stop.stopSequence);
  stop.arrivalTime = predictedTime(stop.arrivalTime, snapshotTime);
  stop.arrivalDelay = validDelay(stop.arrivalDelay);
  stop.arrivalUncertainty = validUncertainty(stop.arrivalUncertainty);
  stop.departureTime = predictedTime(stop.departureTime, snapshotTime);
  stop.departureDelay = validDelay(stop.departureDelay);
  stop.departureUncertainty = validUncertainty(stop.departureUncertainty);
}

function clearOverlongIds(stop: StopTimeUpdate): void {
  stop.stopId = validId(stop.stopId);
  stop.assignedStopId = validId(stop.assignedStopId);
  stop.scheduledTrack = validId(stop.scheduledTrack);
  stop.actualTrack = validId(stop.actualTrack);
}

function validProperties(given: TripProperties | null): TripProperties | null {
  if (!given) return null;
  const tripId = validId(given.tripId);
  const startDate = validId(given.startDate);
  const startTime = validId(given.startTime);
  return (tripId ?? startDate ?? startTime) === null ? null : { tripId, startDate, startTime };
}

function validUncertainty(seconds: number | null = null): number | null {
  return seconds !== null && seconds >= 0 ? validDelay(seconds) : null;
}

function validId(id: string | null): string | null {
  return isOverlong(id) ? null : id;
}

function validDelay(delay: number | null): number | null {
  return delay !== null && Math.abs(delay) < 2 ** 31 ? Math.round(delay) : null;
}

/** The wire has 32 bits. Rounding alike gives the same value from protobuf and from its JSON. */
export function rounded(value: number | null): number | null {
  const single = Math.fround(value ?? NaN);
  return Number.isFinite(single) ? Number(single.toFixed(6)) : null;
}
