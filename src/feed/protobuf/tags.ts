/** The fields that are read, from gtfs-realtime.proto and the MTA's and OVapi's extensions of it. */
import { delimited, fixed32, varint } from './wire.js';

export const ENTITY = {
  id: delimited(1),
  isDeleted: varint(2),
  update: delimited(3),
  vehicle: delimited(4),
  alert: delimited(5),
  tripModifications: delimited(8),
};
export const UPDATE = {
  trip: delimited(1),
  stop: delimited(2),
  vehicle: delimited(3),
  timestamp: varint(4),
  delay: varint(5),
  properties: delimited(6),
};
export const TRIP_PROPERTIES = {
  tripId: delimited(1),
  startDate: delimited(2),
  startTime: delimited(3),
};
export const STOP = {
  sequence: varint(1),
  arrival: delimited(2),
  departure: delimited(3),
  id: delimited(4),
  relationship: varint(5),
  properties: delimited(6),
  nyct: delimited(1001),
  ovapi: delimited(1003),
  railroad: delimited(1005),
};
export const EVENT = { delay: varint(1), time: varint(2), uncertainty: varint(3) };
export const NYCT_STOP = { scheduled: delimited(1), actual: delimited(2) };
export const STOP_PROPERTIES = { assignedStopId: delimited(1) };
export const OVAPI_STOP = {
  headsign: delimited(1),
  scheduled: delimited(2),
  actual: delimited(3),
  station: delimited(4),
};
export const RAILROAD_STOP = { track: delimited(1) };
export const TRIP = {
  id: delimited(1),
  startTime: delimited(2),
  startDate: delimited(3),
  relationship: varint(4),
  routeId: delimited(5),
  directionId: varint(6),
  modifiedTrip: delimited(7),
  nyct: delimited(1001),
};
export const NYCT_TRIP = { trainId: delimited(1), direction: varint(3) };
export const VEHICLE = {
  trip: delimited(1),
  position: delimited(2),
  stopSequence: varint(3),
  status: varint(4),
  timestamp: varint(5),
  stopId: delimited(7),
  descriptor: delimited(8),
};
export const VEHICLE_DESCRIPTOR = { id: delimited(1) };
export const POSITION = {
  latitude: fixed32(1),
  longitude: fixed32(2),
  bearing: fixed32(3),
  speed: fixed32(5),
};
