import type { Reader } from 'protobufjs';
import { readAlert } from '../json/alert.js';
import type { JsonObject } from '../json/values.js';
import { countItems, type Entity, type ReadContext } from '../message.js';
import {
  delimited,
  endOfField,
  readId,
  readUint64,
  requireEnd,
  skipField,
  varint,
} from './wire.js';

/** A message's fields by their tags, each with the name that it has in JSON. */
type Fields = Partial<Record<number, { name: string; fields?: Fields; isRepeated?: true }>>;

const TIME_RANGE: Fields = { [varint(1)]: { name: 'start' }, [varint(2)]: { name: 'end' } };
const TRIP: Fields = { [delimited(1)]: { name: 'trip_id' }, [delimited(5)]: { name: 'route_id' } };
const ENTITY_SELECTOR: Fields = {
  [delimited(2)]: { name: 'route_id' },
  [delimited(4)]: { name: 'trip', fields: TRIP },
  [delimited(5)]: { name: 'stop_id' },
};
const TRANSLATION: Fields = {
  [delimited(1)]: { name: 'text' },
  [delimited(2)]: { name: 'language' },
};
const TRANSLATED_STRING: Fields = {
  [delimited(1)]: { name: 'translation', fields: TRANSLATION, isRepeated: true },
};
const MERCURY_ALERT: Fields = {
  [varint(1)]: { name: 'created_at' },
  [varint(2)]: { name: 'updated_at' },
  [delimited(3)]: { name: 'alert_type' },
};
const ALERT: Fields = {
  [delimited(1)]: { name: 'active_period', fields: TIME_RANGE, isRepeated: true },
  [delimited(5)]: { name: 'informed_entity', fields: ENTITY_SELECTOR, isRepeated: true },
  [varint(6)]: { name: 'cause' },
  [varint(7)]: { name: 'effect' },
  [delimited(10)]: { name: 'header_text', fields: TRANSLATED_STRING },
  [delimited(11)]: { name: 'description_text', fields: TRANSLATED_STRING },
  [delimited(1001)]: { name: 'mercury_alert', fields: MERCURY_ALERT },
};

/** Alerts are few, so they take the form of their JSON and share its reader. */
export function readProtobufAlert(
  reader: Reader,
  end: number,
  context: ReadContext,
): Entity['alert'] {
  // The JSON reader counts the items too, so this earlier count is kept apart.
  return readAlert(readFields(reader, end, ALERT, { ...context }), context);
}

function readFields(reader: Reader, end: number, fields: Fields, context: ReadContext): JsonObject {
  const message: Record<string, unknown> = {};
  while (reader.pos < end) {
    const tag = reader.uint32();
    const field = fields[tag];
    if (!field) {
      skipField(reader, tag, end);
    } else if (field.fields) {
      if (field.isRepeated) countItems(context, 1);
      const inner = readFields(reader, endOfField(reader, end), field.fields, context);
      if (field.isRepeated) ((message[field.name] ??= []) as JsonObject[]).push(inner);
      else message[field.name] = inner;
    } else {
      message[field.name] = tag === varint(tag >>> 3) ? readUint64(reader) : readId(reader, end);
    }
  }
  requireEnd(reader, end);
  return message;
}
