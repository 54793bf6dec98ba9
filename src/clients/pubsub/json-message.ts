/** A message as Pub/Sub writes it in JSON, both in a push request and in what `gcloud` prints. */

/** Node would pass over any other characters, and give other bytes than were sent. */
const BASE64_OR_BASE64URL = /^[\w+/-]*={0,2}$/;
const WHITESPACE = /\s+/g;

/** Pub/Sub allows a message 100 attributes, and its envelope has about ten values more. */
export const MAX_ENVELOPE_VALUES = 10_000;
export const TOO_MANY_VALUES = `its envelope has more than the limit of ${MAX_ENVELOPE_VALUES} JSON values`;

export interface JsonMessage {
  /** The bytes, or why there are none. */
  data: Buffer | { failure: string };
  attributes: Record<string, string>;
  subscription?: string;
  id?: string;
  publishTime?: string;
}

/** @param envelope Any parsed JSON. It should be an object with a `message`. */
export function readEnvelope(envelope: unknown): JsonMessage {
  const { message: given, subscription } = fieldsOf(envelope);
  const message = fieldsOf(given);
  return {
    data: decodeData(message.data),
    attributes: textsOf(Object.entries(fieldsOf(message.attributes))),
    subscription: textOf(subscription),
    id: textOf(message.messageId ?? message.message_id),
    publishTime: textOf(message.publishTime ?? message.publish_time),
  };
}

function decodeData(data: unknown): JsonMessage['data'] {
  // The `base64` command breaks its lines.
  const text = typeof data === 'string' ? data.replace(WHITESPACE, '') : '';
  if (text === '') return { failure: 'its envelope has no data' };
  if (!BASE64_OR_BASE64URL.test(text)) return { failure: 'its data is not base64' };
  return Buffer.from(text, 'base64');
}

/** Pub/Sub writes only text, but a file made by a script may have a number for an id. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeof value === 'string' ? value : undefined;
}

export function textsOf(entries: [string, unknown][]): Record<string, string> {
  return Object.fromEntries(
    entries.flatMap(([key, value]) => {
      const text = textOf(value);
      return text === undefined ? [] : [[key, text]];
    }),
  );
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}
