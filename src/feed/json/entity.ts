import { rounded } from '../details.js';
import { ENTITY_WEIGHT } from '../limits.js';
import {
  countItems,
  DIRECTION_IDS,
  DIRECTIONS,
  isAssignment,
  NO_POSITION,
  STATUSES,
  STOP_RELATIONSHIPS,
  TRIP_RELATIONSHIPS,
  type Entity,
  type ReadContext,
  type StopTracks,
  type RawTripUpdate,
  type Vehicle,
} from '../message.js';
import type {
  Assignment,
  Position,
  StopTimeUpdate,
  TripDescriptor,
  TripProperties,
} from '../snapshot.js';
import { readAlert } from './alert.js';
import {
  enumName,
  extension,
  isAbsent,
  isFilled,
  lenientNumber,
  lenientObject,
  lenientText,
  list,
  number,
  object,
  text,
  type JsonObject,
} from './values.js';

const nyctTrip = extension('nyct_trip_descriptor');
const nyctStop = extension('nyct_stop_time_update');
const railroadStop = extension('mta_railroad_stop_time_update', 'ovapi_stop_time_update');

/** Reads the poller's JSON, where extension fields stand inline, and any protobuf library's. */
export function readJsonEntity(entity: JsonObject, context: ReadContext): Entity {
  const { details } = context;
  const tripUpdate = entity.trip_update ?? entity.tripUpdate;
  for (const part of [tripUpdate, entity.vehicle, entity.alert]) {
    if (!isAbsent(part)) countItems(context, ENTITY_WEIGHT);
  }
  return {
    id: text(entity.id),
    isDeleted: details && (entity.is_deleted ?? entity.isDeleted) === true,
    tripUpdate: isAbsent(tripUpdate) ? null : readTripUpdate(object(tripUpdate), context),
    vehicle: isAbsent(entity.vehicle) ? null : readVehicle(object(entity.vehicle), details),
    alert: isAbsent(entity.alert) ? null : readAlert(object(entity.alert), context),
    hasTripModifications: isFilled(entity.trip_modifications ?? entity.tripModifications),
  };
}

function readTrip(trip: JsonObject, details: boolean): TripDescriptor {
  const nyct = trip.train_id === undefined ? (nyctTrip(trip) ?? trip) : trip;
  const directionId = details ? lenientNumber(trip.direction_id ?? trip.directionId) : null;
  const descriptor: TripDescriptor = {
    tripId: text(trip.trip_id ?? trip.tripId),
    routeId: text(trip.route_id ?? trip.routeId),
    startDate: text(trip.start_date ?? trip.startDate),
    startTime: text(trip.start_time ?? trip.startTime),
    trainId: text(nyct.train_id ?? nyct.trainId),
    direction: enumName(text(nyct.direction), DIRECTIONS),
    directionId: directionId === null ? null : (DIRECTION_IDS[directionId] ?? null),
    scheduleRelationship: details ? enumName(relationshipOf(trip), TRIP_RELATIONSHIPS) : null,
  };
  if (isFilled(trip.modified_trip ?? trip.modifiedTrip)) descriptor.isModified = true;
  return descriptor;
}

/** `revenue` is a field of the MBTA's enhanced JSON, and protobuf has none like it. */
function isRevenue(trip: unknown): boolean {
  const { revenue } = object(trip);
  return revenue !== false && revenue !== 'false';
}

function readTripProperties(given: unknown): TripProperties | null {
  if (isAbsent(given)) return null;
  const properties = lenientObject(given);
  return {
    tripId: lenientText(properties.trip_id ?? properties.tripId),
    startDate: lenientText(properties.start_date ?? properties.startDate),
    startTime: lenientText(properties.start_time ?? properties.startTime),
  };
}

function readVehicle(vehicle: JsonObject, details: boolean): Vehicle {
  return {
    trip: readTrip(object(vehicle.trip), details),
    isRevenue: isRevenue(vehicle.trip),
    stopId: text(vehicle.stop_id ?? vehicle.stopId),
    stopSequence: number(vehicle.current_stop_sequence ?? vehicle.currentStopSequence),
    status: enumName(text(vehicle.current_status ?? vehicle.currentStatus), STATUSES),
    timestamp: number(vehicle.timestamp),
    vehicleId: details ? lenientText(lenientObject(vehicle.vehicle).id) : null,
    position: details ? readPosition(lenientObject(vehicle.position)) : NO_POSITION,
  };
}

function readPosition(position: JsonObject): Position {
  return {
    latitude: rounded(lenientNumber(position.latitude)),
    longitude: rounded(lenientNumber(position.longitude)),
    bearing: rounded(lenientNumber(position.bearing)),
    speed: rounded(lenientNumber(position.speed)),
  };
}

function readTripUpdate(update: JsonObject, context: ReadContext): RawTripUpdate {
  const { details } = context;
  const assignments: Assignment[] = [];
  const stops: StopTimeUpdate[] = [];
  for (const item of list(update.stop_time_update ?? update.stopTimeUpdate)) {
    countItems(context, 1);
    const stop = object(item);
    const tracks = readStopTracks(stop);
    if (isAssignment(tracks)) assignments.push(tracks);
    if (details) stops.push(readStopTimeUpdate(stop, tracks));
  }
  return {
    trip: readTrip(object(update.trip), details),
    properties: details
      ? readTripProperties(update.trip_properties ?? update.tripProperties)
      : null,
    isRevenue: isRevenue(update.trip),
    assignments,
    mayHaveLongIds: true,
    vehicleId: details ? lenientText(lenientObject(update.vehicle).id) : null,
    time: details ? lenientNumber(update.timestamp) : null,
    delay: details ? lenientNumber(update.delay) : null,
    stops,
  };
}

function readStopTracks(stop: JsonObject): StopTracks {
  const tracks =
    stop.scheduled_track === undefined ? (nyctStop(stop) ?? railroadStop(stop) ?? stop) : stop;
  return {
    stopId: text(stop.stop_id ?? stop.stopId),
    scheduledTrack: text(tracks.scheduled_track ?? tracks.scheduledTrack),
    actualTrack: text(tracks.actual_track ?? tracks.actualTrack ?? tracks.track),
  };
}

function readStopTimeUpdate(stop: JsonObject, tracks: StopTracks): StopTimeUpdate {
  const arrival = lenientObject(stop.arrival);
  const departure = lenientObject(stop.departure);
  const properties = lenientObject(stop.stop_time_properties ?? stop.stopTimeProperties);
  return {
    stopId: tracks.stopId,
    assignedStopId: lenientText(properties.assigned_stop_id ?? properties.assignedStopId),
    stopSequence: lenientNumber(stop.stop_sequence ?? stop.stopSequence),
    arrivalTime: lenientNumber(arrival.time),
    arrivalDelay: lenientNumber(arrival.delay),
    arrivalUncertainty: lenientNumber(arrival.uncertainty),
    departureTime: lenientNumber(departure.time),
    departureDelay: lenientNumber(departure.delay),
    departureUncertainty: lenientNumber(departure.uncertainty),
    scheduleRelationship: enumName(relationshipOf(stop), STOP_RELATIONSHIPS),
    scheduledTrack: tracks.scheduledTrack,
    actualTrack: tracks.actualTrack,
  };
}

function relationshipOf(tripOrStop: JsonObject): string | null {
  return lenientText(tripOrStop.schedule_relationship ?? tripOrStop.scheduleRelationship);
}
