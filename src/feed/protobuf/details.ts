/** The messages that only the details hold. A malformed one gives nulls, and costs nothing else. */
import type { Reader } from 'protobufjs';
import { rounded } from '../details.js';
import { countItems, NO_POSITION, STOP_RELATIONSHIPS, type ReadContext } from '../message.js';
import type { Position, StopTimeUpdate, TripProperties } from '../snapshot.js';
import {
  EVENT,
  POSITION,
  STOP,
  STOP_PROPERTIES,
  TRIP_PROPERTIES,
  VEHICLE_DESCRIPTOR,
} from './tags.js';
import { endOfField, readId, readInt32, readUint64, requireEnd, skipField } from './wire.js';

interface StopTimeEvent {
  time: number | null;
  delay: number | null;
  uncertainty: number | null;
}

const NO_EVENT: StopTimeEvent = { time: null, delay: null, uncertainty: null };

/** Reads a message field, and leaves the reader where skipping the field would. */
export function readLeniently<Value>(
  reader: Reader,
  limit: number,
  read: (reader: Reader, end: number) => Value,
  context: ReadContext,
): Value | null {
  const end = endOfField(reader, limit);
  try {
    const value = read(reader, end);
    requireEnd(reader, end);
    return value;
  } catch {
    // Throwing is slow, so a snapshot may not have millions of these.
    countItems(context, 1);
    reader.pos = end;
    return null;
  }
}

/** Fills in all of a stop time update but its stop id and its tracks. */
export function readStopDetails(
  reader: Reader,
  end: number,
  stop: StopTimeUpdate,
  context: ReadContext,
): void {
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === STOP.arrival || tag === STOP.departure) {
      let time = readBareTime(reader, end);
      let delay: number | null = null;
      let uncertainty: number | null = null;
      if (time === null)
        ({ time, delay, uncertainty } = readLeniently(reader, end, readEvent, context) ?? NO_EVENT);
      if (tag === STOP.arrival) {
        stop.arrivalTime = time;
        stop.arrivalDelay = delay;
        stop.arrivalUncertainty = uncertainty;
      } else {
        stop.departureTime = time;
        stop.departureDelay = delay;
        stop.departureUncertainty = uncertainty;
      }
    } else if (tag === STOP.sequence) stop.stopSequence = readUint64(reader);
    else if (tag === STOP.relationship)
      stop.scheduleRelationship = STOP_RELATIONSHIPS[readUint64(reader)] ?? null;
    else if (tag === STOP.properties)
      stop.assignedStopId = readLeniently(reader, end, readAssignedStopId, context);
    else skipField(reader, tag, end);
  }
}

/** Most events hold only a time, in five bytes. Null for any other, which is then still to be read. */
function readBareTime(reader: Reader, limit: number): number | null {
  const { buf, pos } = reader;
  if (pos + 7 > limit || buf[pos] !== 6 || buf[pos + 1] !== EVENT.time) return null;
  const a = buf[pos + 2] as number;
  const b = buf[pos + 3] as number;
  const c = buf[pos + 4] as number;
  const d = buf[pos + 5] as number;
  const last = buf[pos + 6] as number;
  if ((a & b & c & d) < 128 || last >= 128) return null;
  reader.pos = pos + 7;
  return last * 2 ** 28 + (((d & 127) << 21) | ((c & 127) << 14) | ((b & 127) << 7) | (a & 127));
}

function readEvent(reader: Reader, end: number): StopTimeEvent {
  const event: StopTimeEvent = { time: null, delay: null, uncertainty: null };
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === EVENT.time) event.time = readUint64(reader);
    else if (tag === EVENT.delay) event.delay = readInt32(reader);
    else if (tag === EVENT.uncertainty) event.uncertainty = readInt32(reader);
    else skipField(reader, tag, end);
  }
  return event;
}

/** Reads a message of which only one id is wanted. */
function idReader(idTag: number): (reader: Reader, end: number) => string | null {
  return (reader, end) => {
    let id: string | null = null;
    while (reader.pos < end) {
      const tag = reader.uint32();
      if (tag === idTag) id = readId(reader, end);
      else skipField(reader, tag, end);
    }
    return id;
  };
}

export const readVehicleId = idReader(VEHICLE_DESCRIPTOR.id);
const readAssignedStopId = idReader(STOP_PROPERTIES.assignedStopId);

export function readTripProperties(reader: Reader, end: number): TripProperties {
  const properties: TripProperties = { tripId: null, startDate: null, startTime: null };
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === TRIP_PROPERTIES.tripId) properties.tripId = readId(reader, end);
    else if (tag === TRIP_PROPERTIES.startDate) properties.startDate = readId(reader, end);
    else if (tag === TRIP_PROPERTIES.startTime) properties.startTime = readId(reader, end);
    else skipField(reader, tag, end);
  }
  return properties;
}

export function readPosition(reader: Reader, end: number): Position {
  const position = { ...NO_POSITION };
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === POSITION.latitude) position.latitude = rounded(reader.float());
    else if (tag === POSITION.longitude) position.longitude = rounded(reader.float());
    else if (tag === POSITION.bearing) position.bearing = rounded(reader.float());
    else if (tag === POSITION.speed) position.speed = rounded(reader.float());
    else skipField(reader, tag, end);
  }
  return position;
}
