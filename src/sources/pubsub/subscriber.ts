/**
 * Built on Google's plain `v1` client, because its `Subscription` cannot bound memory: it never
 * pauses a stream, and each new stream asks for the whole limit again, however much is still held.
 * Nor can it pull one batch at a time, or tell a stalled stream from a quiet one.
 */
import type { protos, v1 } from '@google-cloud/pubsub';
import { requireAccess } from '../../clients/pubsub/access.js';
import { feedOf, firstReceivedAt } from '../../clients/pubsub/attributes.js';
import { shortName } from '../../clients/pubsub/client.js';
import { explain, hasStatus, Status, unlessDenied } from '../../clients/pubsub/failures.js';
import { createNotifier, pause } from '../../common/async.js';
import { SetupError } from '../../common/errors.js';
import type { Delivery } from '../source.js';
import { keepLeases } from './leases.js';
import type { PubSubSourceOptions } from './source.js';
import type { Timings } from './timings.js';

/** Small enough that a batch arrives well within the shortest ack deadline. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
const MAX_BATCH_MESSAGES = 50;

type Batch = protos.google.pubsub.v1.PullResponse;

export interface Subscriber {
  /** Takes no message. Rejects with a message for the user. */
  verify(): Promise<unknown>;
  /** Receives, outlasting every failure, until `stopping` aborts. */
  start(): void;
  isIdle(ms: number): boolean;
  /** The latest reason, once calls have been failing for long. */
  fault(): string | undefined;
  /** Sends the acks given so far, and hands back the rest. */
  close(): Promise<void>;
}

export function createSubscriber(
  api: v1.SubscriberClient,
  subscription: string,
  options: PubSubSourceOptions & { timings: Timings; stopping: AbortSignal },
  deliver: (delivery: Delivery) => void,
): Subscriber {
  const { maxMessages, maxBytes, timings, log, stopping } = options;
  const transport = options.transport ?? (process.env.PUBSUB_EMULATOR_HOST ? 'unary' : 'streaming');
  const headers = { 'x-goog-request-params': `subscription=${encodeURIComponent(subscription)}` };
  const leases = keepLeases(api, subscription, timings, (error) => {
    // Ack ids that have expired say nothing about the subscription.
    if (!hasStatus(error, Status.INVALID_ARGUMENT, Status.FAILED_PRECONDITION)) onFailure(error);
  });
  const changed = createNotifier();
  const unsettled = new Set<Delivery>();
  const isFull = (): boolean => unsettled.size >= maxMessages || heldBytes >= maxBytes;
  const isStopping = (): boolean => stopping.aborted;
  const quota = { isFull, unsettled: () => unsettled.size };
  const failingMs = (): number => (failing ? performance.now() - failing.since : 0);
  let heldBytes = 0;
  // A pull is limited by count alone, so sizes are predicted from the largest recent message.
  let expectedBytes = 0;
  let activeAt = performance.now();
  let failing: { since: number; reason: string } | undefined;
  let receiving: Promise<void> | undefined;

  function receive({ receivedMessages }: Batch): void {
    onSuccess();
    if (receivedMessages.length > 0) expectedBytes = Math.ceil(expectedBytes / 2);
    for (const { ackId, message } of receivedMessages) {
      if (!ackId || !message) continue;
      // A copy, because `data` is a view that would keep its whole batch in memory.
      const bytes = Buffer.from(message.data as Uint8Array);
      const attributes = message.attributes ?? {};
      const { seconds, nanos } = message.publishTime ?? {};
      const publishedAt = new Date(Number(seconds) * 1000 + Number(nanos) / 1e6);
      const settle = (answer: 'ack' | 'nack') => (): void => {
        if (!unsettled.delete(delivery)) return;
        heldBytes -= bytes.length;
        activeAt = performance.now();
        leases.set(ackId, answer);
        changed.notify();
      };
      const delivery: Delivery = {
        bytes,
        feed: feedOf(attributes, subscription),
        origin: `${shortName(subscription)} message ${message.messageId ?? ''}`,
        receivedAt: firstReceivedAt(attributes) ?? publishedAt,
        attributes,
        quota,
        ack: settle('ack'),
        nack: settle('nack'),
      };
      unsettled.add(delivery);
      heldBytes += bytes.length;
      expectedBytes = Math.max(expectedBytes, bytes.length);
      leases.set(ackId, 'new');
      deliver(delivery);
    }
  }

  function onSuccess(): void {
    if (failing) log.info({ subscription }, `${subscription} works again.`);
    failing = undefined;
  }

  function onFailure(error: unknown): void {
    const reason = explain(error, subscription).message;
    if (!failing) log.warn({ subscription }, `A call to Pub/Sub failed. ${reason}`);
    failing = { since: failing?.since ?? performance.now(), reason };
  }

  async function request(fields: object, timeout: number): Promise<Batch> {
    // `api.pull` makes this same call, but hides its `cancel`.
    const how = { timeout, retry: null, otherArgs: { headers } };
    const call = api.innerApiCalls.pull?.({ subscription, ...fields }, how) as Promise<[Batch]>;
    const cancel = (): void => (call as typeof call & { cancel(): void }).cancel();
    stopping.addEventListener('abort', cancel);
    const [batch] = await call.finally(() => stopping.removeEventListener('abort', cancel));
    receive(batch);
    return batch;
  }

  /** It is answered at once, so it tells a quiet subscription from a stalled one. A refusal is an answer too. */
  async function probe(): Promise<unknown> {
    const how = { timeout: timings.callMs, retry: null };
    return api.getSubscription({ subscription }, how).catch(unlessDenied);
  }

  /** One batch that fits. Like `stream`, it resolves to false if it ends with no sign of Pub/Sub. */
  async function pull(silenceMs: number): Promise<boolean> {
    const bytes = Math.min(maxBytes - heldBytes, MAX_BATCH_BYTES);
    const fitting = expectedBytes === 0 ? 1 : Math.ceil(bytes / expectedBytes);
    const count = Math.min(maxMessages - unsettled.size, fitting, MAX_BATCH_MESSAGES);
    try {
      const { receivedMessages } = await request({ maxMessages: count }, silenceMs);
      if (receivedMessages.length === 0) await pause(timings.firstRetryMs, stopping);
      return true;
    } catch (error) {
      if (hasStatus(error, Status.DEADLINE_EXCEEDED)) return false;
      throw error;
    }
  }

  /** Asks for the room that is left. A narrowed stream makes way once all is settled. */
  async function stream(silenceMs: number): Promise<boolean> {
    const isNarrowed = unsettled.size > 0;
    const openedAt = performance.now();
    const seen: { heardAt?: number; error?: Error } = {};
    const call = api.streamingPull({ otherArgs: { headers } });
    call.on('data', (batch: Batch) => {
      seen.heardAt = performance.now();
      receive(batch);
    });
    call.on('error', (error: Error) => {
      seen.error = error;
      changed.notify();
    });
    call.on('end', () => call.destroy(new Error('it ended the stream')));
    call.write({
      subscription,
      streamAckDeadlineSeconds: timings.leaseSeconds,
      maxOutstandingMessages: maxMessages - unsettled.size,
      maxOutstandingBytes: maxBytes - heldBytes,
    });
    const patienceMs = (): number => (seen.heardAt ?? openedAt) + silenceMs - performance.now();
    const canWiden = (): boolean => isNarrowed && unsettled.size === 0;
    while (!isStopping() && !seen.error && !canWiden() && patienceMs() > 0) {
      await changed.next(patienceMs());
    }
    call.cancel();
    if (!seen.error) return canWiden();
    // Pub/Sub ends healthy streams with an error too, but not at once.
    const wasRefused = !seen.heardAt && performance.now() - openedAt < timings.callMs;
    if (wasRefused || explain(seen.error, subscription) instanceof SetupError) throw seen.error;
    return false;
  }

  async function run(): Promise<void> {
    stopping.addEventListener('abort', () => changed.notify());
    activeAt = performance.now();
    while (!isStopping()) {
      try {
        // After a failure, find out soon whether Pub/Sub is back.
        const silenceMs = failing ? timings.callMs : timings.silenceMs;
        if (isFull()) {
          await changed.next(silenceMs);
          if (!isFull()) continue;
        } else if (await (transport === 'unary' ? pull : stream)(silenceMs)) continue;
        if (isStopping()) return;
        await probe();
        onSuccess();
      } catch (error) {
        if (isStopping()) return;
        onFailure(error);
        // Waiting as long as the failure has lasted doubles the pause each time.
        await pause(Math.min(timings.firstRetryMs + failingMs(), timings.lastRetryMs), stopping);
      }
    }
  }

  return {
    verify: () => requireAccess(api, subscription),
    start: () => void (receiving = run()),
    isIdle: (ms) => unsettled.size === 0 && !failing && performance.now() - activeAt >= ms,
    fault: () => (failingMs() >= timings.faultMs ? failing?.reason : undefined),
    async close() {
      for (const delivery of unsettled) delivery.nack();
      // The last pull may bring more.
      await receiving;
      for (const delivery of unsettled) delivery.nack();
      await leases.close();
    },
  };
}
