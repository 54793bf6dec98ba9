/** Takes the message out of a push request, wrapped in Pub/Sub's JSON envelope or not. */
import type { IncomingHttpHeaders } from 'node:http';
import { feedOf, firstReceivedAt } from '../../clients/pubsub/attributes.js';
import {
  MAX_ENVELOPE_VALUES,
  readEnvelope,
  textOf,
  textsOf,
  TOO_MANY_VALUES,
  type JsonMessage,
} from '../../clients/pubsub/json-message.js';
import { hasMoreJsonValues } from '../../common/json-size.js';
import { isObject } from '../../feed/json/values.js';
import type { Delivery } from '../source.js';
import { MAX_BODY_BYTES } from './body.js';
import type { PushRequest } from './request.js';

/** Pub/Sub's own limit. */
const MAX_MESSAGE_BYTES = 10 * 2 ** 20;
/** What is kept of a larger one, so that a dead-letter topic can take it. */
const KEPT_BYTES = 2 ** 20;
const MAX_ORIGIN_LENGTH = 320;

const OBJECT_START = /^\s*\{/;
const ENVELOPE_START = /^\s*\{\s*"(message|subscription|deliveryAttempt)"/;

/** Unwrapped, attributes stand among the other headers, so only those that we read are taken. */
const HEADER_ATTRIBUTES = [
  'feed_id',
  'feed_type',
  'trackside_feed',
  'trackside_origin',
  'trackside_received_at',
  'CloudPubSubDeadLetterSourceSubscription',
  'CloudPubSubDeadLetterSourceTopicPublishTime',
];

/** Its `feed` is empty if nothing names one. With a `failure`, its bytes are the request's body. */
export type PushedMessage = Pick<
  Delivery,
  'bytes' | 'feed' | 'origin' | 'receivedAt' | 'attributes' | 'failure'
>;

export function readMessage(
  body: Buffer,
  { headers, query }: Pick<PushRequest, 'headers' | 'query'>,
): PushedMessage {
  const bare = unwrapped(body, headers);
  const mayBeWrapped = bare.id === undefined && body.length <= MAX_BODY_BYTES;
  const contents = (mayBeWrapped && wrapped(body)) || bare;
  const { data, attributes, subscription = '', id, publishTime = '' } = contents;
  const publishedAt = Date.parse(publishTime);
  const origin = `${feedOf({}, subscription) || 'Pushed'} message ${id ?? 'with no id'}`;
  const metadata = {
    feed: feedOf(attributes, subscription) || feedOf({ feed_id: query.get('feed') ?? '' }, ''),
    origin: origin.slice(0, MAX_ORIGIN_LENGTH),
    receivedAt: firstReceivedAt(attributes) ?? new Date(publishedAt || Date.now()),
    attributes,
  };
  const bytes = 'failure' in data ? body : data;
  if (bytes.length > MAX_MESSAGE_BYTES) {
    const tooLarge = `larger than the ${MAX_MESSAGE_BYTES / 2 ** 20} MiB that a message may be, and cut to its first ${KEPT_BYTES / 2 ** 20} MiB`;
    return {
      ...metadata,
      bytes: Buffer.from(bytes.subarray(0, KEPT_BYTES)),
      failure: 'failure' in data ? `${data.failure}; ${tooLarge}` : tooLarge,
    };
  }
  return { ...metadata, bytes, ...('failure' in data && data) };
}

function unwrapped(body: Buffer, headers: IncomingHttpHeaders): JsonMessage {
  const header = (name: string): string | undefined => textOf(headers[name.toLowerCase()]);
  return {
    data: body,
    attributes: textsOf(HEADER_ATTRIBUTES.map((name) => [name, header(name)])),
    subscription: header('x-goog-pubsub-subscription-name'),
    id: header('x-goog-pubsub-message-id'),
    publishTime: header('x-goog-pubsub-publish-time'),
  };
}

/** Undefined for a body that is no envelope. A snapshot can be JSON too, but has no `message` object. */
function wrapped(body: Buffer): JsonMessage | undefined {
  const start = body.toString('latin1', 0, 256);
  const startsAsEnvelope = ENVELOPE_START.test(start);
  if (!startsAsEnvelope && !(OBJECT_START.test(start) && body.includes('"message"'))) return;
  const refusal = (failure: string): JsonMessage | undefined =>
    startsAsEnvelope ? { data: { failure }, attributes: {} } : undefined;
  if (hasMoreJsonValues(body, MAX_ENVELOPE_VALUES)) return refusal(TOO_MANY_VALUES);
  let envelope: { message?: unknown };
  try {
    envelope = JSON.parse(body.toString()) as object;
  } catch {
    return refusal('its envelope is not valid JSON');
  }
  if (!startsAsEnvelope && !isObject(envelope.message)) return;
  return readEnvelope(envelope);
}
