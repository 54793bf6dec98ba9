/** Messages as `gcloud pubsub subscriptions pull --format=json` prints them. */
import type { MessageMetadata } from '../../clients/files/sidecar.js';
import { feedOf, firstReceivedAt } from '../../clients/pubsub/attributes.js';
import { readEnvelope } from '../../clients/pubsub/json-message.js';
import { messageOf } from '../../common/errors.js';
import { peek, type Chunks } from '../../common/streams.js';
import { HEAD_BYTES } from './formats.js';

/** The whole file is parsed at once. */
const MAX_FILE_BYTES = 256 * 2 ** 20;
/** Pulls that found nothing may come first. */
const START = /^\s*(\[\s*\]\s*)*(\[\s*\{[^{]*"(ackId|message)"\s*:|\[\s*\]\s*$)/;
const BETWEEN_PULLS = /\]\s*\n\s*\[/g;

/** A message's bytes and what it says about them, or why it has none. */
export type PulledMessage = { bytes: Buffer; metadata: MessageMetadata } | { failure: string };

export function isPulledMessages(head: Buffer, encoding: string): boolean {
  return START.test(new TextDecoder(encoding).decode(head.subarray(0, HEAD_BYTES)));
}

/** Reads the output of one pull, or of several that were appended to one file. */
export async function pulledMessages(chunks: Chunks, encoding: string): Promise<PulledMessage[]> {
  const { head, error } = await peek(chunks, MAX_FILE_BYTES);
  if (error) throw error;
  if (head.length > MAX_FILE_BYTES) {
    throw new Error(`a file of Pub/Sub messages may be at most ${MAX_FILE_BYTES / 2 ** 20} MiB`);
  }
  const pulls = new TextDecoder(encoding).decode(head).replace(BETWEEN_PULLS, '],[');
  try {
    return (JSON.parse(`[${pulls}]`) as unknown[][]).flat().map(readMessage);
  } catch (cause) {
    throw new Error(`its Pub/Sub messages are not valid JSON (${messageOf(cause)})`, { cause });
  }
}

function readMessage(printed: unknown): PulledMessage {
  const { data, publishTime, attributes } = readEnvelope(printed);
  if ('failure' in data) return data;

  const feed = feedOf(attributes, '');
  const receivedAt = firstReceivedAt(attributes) ?? new Date(publishTime ?? NaN);
  if (publishTime && Number.isNaN(receivedAt.getTime())) {
    return { failure: 'its publishTime is not a time' };
  }
  return {
    bytes: data,
    metadata: {
      attributes,
      ...(feed && { feed }),
      ...(!Number.isNaN(receivedAt.getTime()) && { receivedAt }),
    },
  };
}
