import { isUtf8 } from 'node:buffer';
import { DecodeError } from '../decode-error.js';
import {
  addEntity,
  INCREMENTALITIES,
  requireFullDataset,
  type Message,
  type ReadContext,
} from '../message.js';
import { MAX_ENVELOPES } from '../limits.js';
import { readJsonEntity } from './entity.js';
import { parseJson } from './parse.js';
import {
  enumName,
  isObject,
  lenientNumber,
  lenientObject,
  lenientText,
  object,
  type JsonObject,
} from './values.js';

const ENTITY_FIELDS = ['id', 'trip_update', 'tripUpdate', 'vehicle', 'alert'];

export function readJsonMessage(utf8: Buffer, context: ReadContext): Message {
  const {
    header,
    entity,
    _ingest_time: ingestTime,
  } = asFeedMessage(withoutEnvelope(object(parseJson(utf8))));
  if (!isObject(header)) throw new DecodeError('it is JSON, but has no GTFS-Realtime "header"');
  requireFullDataset(enumName(lenientText(header.incrementality), INCREMENTALITIES));
  const items = isEntity(entity) ? [entity] : (entity ?? []);
  if (typeof items !== 'object' || !(Symbol.iterator in items)) {
    throw new DecodeError('its "entity" is not a list');
  }
  const message: Message = { timestamp: lenientNumber(header.timestamp), ingestTime, entities: [] };
  for (const item of items as Iterable<unknown>)
    addEntity(message, () => readJsonEntity(object(item), context));
  message.hasLostText = !isUtf8(utf8);
  return message;
}

/** Some converters write a list of one as its item. */
function isEntity(value: unknown): boolean {
  return isObject(value) && ENTITY_FIELDS.some((name) => name in value);
}

/** An API may wrap the feed, as in `{"status": "OK", "response": {"header": …}}`. */
function withoutEnvelope(document: JsonObject): JsonObject {
  if (document.entity !== undefined || document.alerts !== undefined) return document;
  let level = [document];
  for (let depth = 1; depth <= MAX_ENVELOPES; depth++) {
    level = level.flatMap((outer) => Object.values(outer).filter(isObject));
    const feeds = level.filter(isFeedMessage);
    if (feeds.length > 1) throw new DecodeError(`its JSON holds ${feeds.length} feeds, not one`);
    if (feeds[0]) return { _ingest_time: document._ingest_time, ...feeds[0] };
  }
  return document;
}

/** An envelope may have a `header` of its own. */
function isFeedMessage({ header, entity }: JsonObject): boolean {
  if (!isObject(header)) return false;
  return (entity ?? header.gtfs_realtime_version ?? header.gtfsRealtimeVersion) !== undefined;
}

/** The MBTA has also published its alerts bare, as `{"timestamp": …, "alerts": […]}`. */
function asFeedMessage(document: JsonObject): JsonObject {
  const { header, timestamp, alerts, entity } = document;
  if (entity !== undefined || !Array.isArray(alerts) || (header ?? timestamp) === undefined)
    return document;
  return {
    ...document,
    header: header ?? { timestamp },
    entity: alerts.map((alert: unknown) => ({ id: lenientObject(alert).id, alert })),
  };
}
