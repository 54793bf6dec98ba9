/** Saved Pub/Sub messages: as `gcloud pubsub subscriptions pull --format=json` prints them, and as a Cloud Storage subscription writes them. */
import { avroRecords } from '../../archive/avro.js';
import type { MessageMetadata } from '../../clients/files/sidecar.js';
import { feedOf, firstReceivedAt } from '../../clients/pubsub/attributes.js';
import {
  MAX_ENVELOPE_VALUES,
  readEnvelope,
  TOO_MANY_VALUES,
} from '../../clients/pubsub/json-message.js';
import { messageOf } from '../../common/errors.js';
import {
  BACKSLASH,
  BRACKET_TO_BRACE,
  CLOSE_BRACE,
  COMMA,
  hasMoreJsonValues,
  OPEN_BRACE,
  QUOTE,
} from '../../common/json-size.js';
import type { Chunks } from '../../common/streams.js';
import { MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';
import { HEAD_BYTES } from './formats.js';

const MAX_FILE_BYTES = 256 * 2 ** 20;
/** Every message's attributes, and every failure, stay in memory until the replay ends. */
const MAX_ATTRIBUTE_BYTES = 16 * 2 ** 20;
const MAX_FAILURES = 1000;
const SPACE = 0x20;
/** The length of a byte-order mark. */
const MARK_BYTES = 3;
/** Pulls that found nothing may come first. */
const START = /^\s*(\[\s*\]\s*)*(\[\s*\{[^{]*"(ackId|message)"\s*:|\[\s*\]\s*$)/;

/** A message's bytes and what it says about them, or why it has none. */
export type PulledMessage = { bytes: Buffer; metadata: MessageMetadata } | { failure: string };

export function isPulledMessages(head: Buffer, encoding: string): boolean {
  return START.test(new TextDecoder(encoding).decode(head.subarray(0, HEAD_BYTES)));
}

/** Reads the output of one pull, or of several that were appended to one file, a message at a time. */
export const pulledMessages = (utf8: Chunks): AsyncGenerator<PulledMessage> =>
  withinLimits(listItems(utf8), parseMessage);

/** Reads a subscription's Avro file, with or without its metadata. */
export const storedMessages = (chunks: Chunks): AsyncGenerator<PulledMessage> =>
  withinLimits(avroRecords(chunks, requireMessageSchema), (record) =>
    fromAvro(record as AvroMessage),
  );

interface AvroMessage {
  data: Buffer;
  subscription_name?: string;
  /** In microseconds. */
  publish_time?: number;
  attributes?: Record<string, string>;
}

const AVRO_FIELDS = [
  'data bytes',
  'subscription_name string',
  'message_id string',
  'publish_time long',
  'attributes map string',
];

function requireMessageSchema(schema: unknown): void {
  type Field = { name?: string; type?: string | { type?: string; values?: string } };
  const { fields } = (schema ?? {}) as { fields?: unknown };
  const found = (Array.isArray(fields) ? (fields as Field[]) : []).map(({ name, type }) =>
    [name, ...(typeof type === 'object' ? [type.type, type.values] : [type])].join(' ').trim(),
  );
  if (found.includes('data bytes') && found.every((field) => AVRO_FIELDS.includes(field))) return;
  throw new Error("it is Avro, but not of Pub/Sub's messages with their data as bytes");
}

function fromAvro({
  data,
  subscription_name: subscription,
  publish_time: micros,
  attributes = {},
}: AvroMessage): PulledMessage {
  if (data.length > MAX_SNAPSHOT_BYTES) return { failure: 'it is far larger than Pub/Sub allows' };
  return {
    bytes: data,
    metadata: metadataOf(attributes, new Date((micros ?? NaN) / 1000), subscription),
  };
}

async function* withinLimits<Item>(
  items: AsyncIterable<Item>,
  read: (item: Item) => PulledMessage,
): AsyncGenerator<PulledMessage> {
  let failures = 0;
  let attributeBytes = 0;
  for await (const item of items) {
    const message = read(item);
    if ('failure' in message) failures += 1;
    else attributeBytes += JSON.stringify(message.metadata.attributes).length;
    if (failures > MAX_FAILURES) {
      throw new Error(`over ${MAX_FAILURES} of its messages cannot be read, so reading stopped`);
    }
    if (attributeBytes > MAX_ATTRIBUTE_BYTES) {
      throw new Error(
        `its attributes are over ${MAX_ATTRIBUTE_BYTES / 2 ** 20} MiB, so reading stopped`,
      );
    }
    yield message;
  }
}

/** The text of each object in one JSON list, or in several in a row. */
async function* listItems(utf8: Chunks): AsyncGenerator<Buffer> {
  let parts: Buffer[] = [];
  let [depth, total, itemStart] = [0, 0, 0];
  let [isInString, isEscaped] = [false, false];
  for await (const chunk of utf8) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      if (isEscaped) isEscaped = false;
      else if (byte === QUOTE && depth > 1) isInString = !isInString;
      else if (isInString) isEscaped = byte === BACKSLASH;
      else if ((byte | BRACKET_TO_BRACE) === OPEN_BRACE) {
        if (++depth === 2) itemStart = total + at;
      } else if ((byte | BRACKET_TO_BRACE) === CLOSE_BRACE) {
        if (--depth < 0) throw notJson('a bracket closes nothing');
        if (depth !== 1) continue;
        yield Buffer.concat([...parts, chunk.subarray(Math.max(0, itemStart - total), at + 1)]);
        parts = [];
      } else if (depth < 2 && byte > SPACE && byte !== COMMA && total + at >= MARK_BYTES) {
        throw notJson('there is text between them');
      }
    }
    if (depth > 1) parts.push(chunk.subarray(Math.max(0, itemStart - total)));
    total += chunk.length;
    if (depth > 1 && total - itemStart > MAX_SNAPSHOT_BYTES) {
      throw new Error('it has a message far larger than Pub/Sub allows, so reading stopped');
    }
    if (total > MAX_FILE_BYTES) {
      throw new Error(`a file of Pub/Sub messages may be at most ${MAX_FILE_BYTES / 2 ** 20} MiB`);
    }
  }
  if (depth > 0) throw notJson('the file is cut short');
}

function notJson(cause: string): Error {
  return new Error(`its Pub/Sub messages are not valid JSON (${cause})`);
}

function parseMessage(json: Buffer): PulledMessage {
  if (hasMoreJsonValues(json, MAX_ENVELOPE_VALUES)) return { failure: TOO_MANY_VALUES };
  try {
    return readMessage(JSON.parse(json.toString()));
  } catch (error) {
    return { failure: `it is not valid JSON (${messageOf(error)})` };
  }
}

function readMessage(printed: unknown): PulledMessage {
  const { data, publishTime, attributes } = readEnvelope(printed);
  if ('failure' in data) return data;

  const metadata = metadataOf(attributes, new Date(publishTime ?? NaN));
  if (publishTime && !metadata.receivedAt) return { failure: 'its publishTime is not a time' };
  return { bytes: data, metadata };
}

function metadataOf(
  attributes: Record<string, string>,
  publishedAt: Date,
  subscription = '',
): MessageMetadata {
  const feed = feedOf(attributes, subscription);
  const receivedAt = firstReceivedAt(attributes) ?? publishedAt;
  return {
    attributes,
    ...(feed && { feed }),
    ...(!Number.isNaN(receivedAt.getTime()) && { receivedAt }),
  };
}
