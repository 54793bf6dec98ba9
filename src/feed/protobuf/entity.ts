/**
 * Walks an entity's bytes and builds only what is asked for. Most of a snapshot is predicted times,
 * which only the details need. Each function reads one message up to `end`.
 */
import type { Reader } from 'protobufjs';
import { ENTITY_WEIGHT } from '../limits.js';
import {
  blankTrip,
  countItems,
  DIRECTION_IDS,
  DIRECTIONS,
  NO_POSITION,
  NO_TRIP,
  STATUSES,
  TRIP_RELATIONSHIPS,
  type Entity,
  type ReadContext,
  type RawTripUpdate,
  type Vehicle,
} from '../message.js';
import type { TripDescriptor } from '../snapshot.js';
import { readProtobufAlert } from './alert.js';
import { readLeniently, readPosition, readTripProperties, readVehicleId } from './details.js';
import { memoized } from './memo.js';
import { readStop } from './stop.js';
import { ENTITY, NYCT_TRIP, TRIP, UPDATE, VEHICLE } from './tags.js';
import { endOfField, readId, readInt32, readUint64, requireEnd, skipField } from './wire.js';

export function readProtobufEntity(reader: Reader, end: number, context: ReadContext): Entity {
  const entity: Entity = {
    id: null,
    isDeleted: false,
    tripUpdate: null,
    vehicle: null,
    alert: null,
    hasTripModifications: false,
  };
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === ENTITY.update || tag === ENTITY.vehicle || tag === ENTITY.alert) {
      countItems(context, ENTITY_WEIGHT);
    }
    if (tag === ENTITY.id) entity.id = readId(reader, end);
    else if (tag === ENTITY.isDeleted) entity.isDeleted = readUint64(reader) !== 0;
    else if (tag === ENTITY.update)
      entity.tripUpdate = readUpdate(reader, endOfField(reader, end), context);
    else if (tag === ENTITY.vehicle)
      entity.vehicle = readVehicle(reader, endOfField(reader, end), context);
    else if (tag === ENTITY.alert) {
      entity.alert = readProtobufAlert(reader, endOfField(reader, end), context);
    } else {
      entity.hasTripModifications ||= tag === ENTITY.tripModifications;
      skipField(reader, tag, end);
    }
  }
  requireEnd(reader, end);
  return entity;
}

function readUpdate(reader: Reader, end: number, context: ReadContext): RawTripUpdate {
  const update: RawTripUpdate = {
    trip: NO_TRIP,
    properties: null,
    isRevenue: true,
    assignments: [],
    mayHaveLongIds: false,
    vehicleId: null,
    time: null,
    delay: null,
    stops: [],
  };
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === UPDATE.stop) {
      countItems(context, 1);
      readStop(reader, endOfField(reader, end), update, context);
    } else if (tag === UPDATE.trip) update.trip = readTrip(reader, endOfField(reader, end));
    else if (!context.details) skipField(reader, tag, end);
    else if (tag === UPDATE.vehicle)
      update.vehicleId = readLeniently(reader, end, readVehicleId, context);
    else if (tag === UPDATE.timestamp) update.time = readUint64(reader);
    else if (tag === UPDATE.delay) update.delay = readInt32(reader);
    else if (tag === UPDATE.properties)
      update.properties = readLeniently(reader, end, readTripProperties, context);
    else skipField(reader, tag, end);
  }
  return update;
}

const readTrip = memoized(96, (reader, end): Readonly<TripDescriptor> => {
  const trip = blankTrip();
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === TRIP.id) trip.tripId = readId(reader, end);
    else if (tag === TRIP.startTime) trip.startTime = readId(reader, end);
    else if (tag === TRIP.startDate) trip.startDate = readId(reader, end);
    else if (tag === TRIP.routeId) trip.routeId = readId(reader, end);
    else if (tag === TRIP.directionId) trip.directionId = DIRECTION_IDS[readUint64(reader)] ?? null;
    else if (tag === TRIP.relationship)
      trip.scheduleRelationship = TRIP_RELATIONSHIPS[readUint64(reader)] ?? null;
    else if (tag === TRIP.nyct) readNyctTrip(reader, endOfField(reader, end), trip);
    else {
      if (tag === TRIP.modifiedTrip) trip.isModified = true;
      skipField(reader, tag, end);
    }
  }
  requireEnd(reader, end);
  return Object.freeze(trip);
});

function readNyctTrip(reader: Reader, end: number, trip: TripDescriptor): void {
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === NYCT_TRIP.trainId) trip.trainId = readId(reader, end);
    else if (tag === NYCT_TRIP.direction) trip.direction = DIRECTIONS[readUint64(reader)] ?? null;
    else skipField(reader, tag, end);
  }
}

function readVehicle(reader: Reader, end: number, context: ReadContext): Vehicle {
  const vehicle: Vehicle = {
    trip: NO_TRIP,
    isRevenue: true,
    stopId: null,
    stopSequence: null,
    status: null,
    timestamp: null,
    vehicleId: null,
    position: NO_POSITION,
  };
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === VEHICLE.trip) vehicle.trip = readTrip(reader, endOfField(reader, end));
    else if (tag === VEHICLE.stopSequence) vehicle.stopSequence = readUint64(reader);
    else if (tag === VEHICLE.status) vehicle.status = STATUSES[readUint64(reader)] ?? null;
    else if (tag === VEHICLE.timestamp) vehicle.timestamp = readUint64(reader);
    else if (tag === VEHICLE.stopId) vehicle.stopId = readId(reader, end);
    else if (!context.details) skipField(reader, tag, end);
    else if (tag === VEHICLE.descriptor)
      vehicle.vehicleId = readLeniently(reader, end, readVehicleId, context);
    else if (tag === VEHICLE.position)
      vehicle.position = readLeniently(reader, end, readPosition, context) ?? NO_POSITION;
    else skipField(reader, tag, end);
  }
  return vehicle;
}
