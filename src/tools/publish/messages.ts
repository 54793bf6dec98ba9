import { DecodeError } from '../../feed/decode-error.js';
import { decode } from '../../feed/decode.js';
import { inBatches } from '../../common/batches.js';
import type { Delivery } from '../../sources/source.js';
import type { OutgoingMessage } from '../../clients/pubsub/topic.js';

/** Pub/Sub takes 10 MB a request. This leaves room for the attributes. */
export const MAX_PUBLISH_BYTES = 9_800_000;
const REQUEST = { items: 100, bytes: MAX_PUBLISH_BYTES };

/** The bytes as they are, with the attributes that the production poller gives them. */
export function asPollerMessage({ bytes, feed, attributes }: Delivery): OutgoingMessage {
  const feed_type = holdsOnlyAlerts(bytes) ? 'service-alerts' : 'gtfs-rt';
  return { data: bytes, attributes: { feed_type, feed_id: feed, ...attributes } };
}

/** Packs messages into requests, in order. */
export function inRequests(
  messages: AsyncIterable<OutgoingMessage>,
): AsyncGenerator<OutgoingMessage[]> {
  return inBatches(messages, ({ data }) => data.length, REQUEST);
}

function holdsOnlyAlerts(bytes: Uint8Array): boolean {
  try {
    const { alerts, tripUpdates, vehicleCount } = decode(bytes);
    return alerts.length > 0 && tripUpdates.length === 0 && vehicleCount === 0;
  } catch (error) {
    // A bad reply is part of the archive, and of what a test topic should see.
    if (error instanceof DecodeError) return false;
    throw error;
  }
}
