/**
 * A request stays open until its message is settled. So where there is CPU only during requests,
 * every timer that the message waits for (a batch, a hold, a retry) runs within its own request.
 */
import { createHash } from 'node:crypto';
import { createNotifier, pause } from '../../common/async.js';
import type { Log } from '../../common/log.js';
import { throttled } from '../../common/throttle.js';
import type { Delivery, Source } from '../source.js';
import type { Guard } from './guards.js';
import { createBodyReader, MAX_BODY_BYTES } from './body.js';
import { readMessage, type PushedMessage } from './message.js';
import type { Answer, PushRequest } from './request.js';

/** Just within Pub/Sub's longest deadline. A proxy may never tell us that its client has gone. */
const ANSWER_MS = 590_000;
/** A request that starts an instance lends it CPU, and should not have to come again. */
const START_MS = 5000;
const BASE64_GROWTH = 4 / 3;
const UNNAMED_FEED = 'push';

const STORED = { status: 200, text: 'stored' };
const NOT_STORED = { status: 503, text: 'not stored' };
const FULL = { status: 429, text: 'full' };

export interface PushSourceOptions {
  /** Unsettled messages, whether or not a request still waits for them. */
  maxMessages: number;
  /** Their bytes. The last message may overshoot it. */
  maxBytes: number;
  /** A request must pass them all before its body is read. */
  guards: readonly Guard[];
  answerMs?: number;
  startMs?: number;
  log: Log;
}

export interface PushSource extends Source {
  /** Answers with a success only once the message is acknowledged. */
  receive(request: PushRequest): Promise<Answer>;
}

interface InHand {
  delivery: Delivery;
  /** One for each request that waits for it. */
  listeners: Set<(answer: Answer) => void>;
}

export function createPushSource(options: PushSourceOptions): PushSource {
  const { maxMessages, maxBytes, guards, answerMs = ANSWER_MS, startMs = START_MS, log } = options;
  // Whatever would fit in hand may arrive at once. Beyond that there is room for redeliveries.
  const readBody = createBodyReader(
    () => Math.max(0, maxBytes - heldBytes) * BASE64_GROWTH + 2 * MAX_BODY_BYTES,
  );
  const warnOfRefusal = throttled((fields, message) => log.warn(fields, message), 5);
  const warnOfNoName = throttled((fields, message) => log.warn(fields, message));
  const inHand = new Map<string, InHand>();
  const waiting: Delivery[] = [];
  const changed = createNotifier();
  const isFull = (): boolean => inHand.size >= maxMessages || heldBytes >= maxBytes;
  const quota = { isFull, unsettled: () => inHand.size };
  let heldBytes = 0;
  let state: 'starting' | 'open' | 'stopping' = 'starting';

  function enter(next: typeof state): void {
    state = next;
    if (next === 'stopping') for (const delivery of waiting.splice(0)) delivery.nack();
    changed.notify();
  }

  function take(key: string, message: PushedMessage): InHand {
    const settle = (answer: Answer) => (): void => {
      if (inHand.get(key) !== taken) return;
      inHand.delete(key);
      heldBytes -= message.bytes.length;
      for (const listener of taken.listeners) listener(answer);
    };
    if (!message.feed && !message.failure) {
      warnOfNoName(
        {},
        `A pushed message does not name its feed, which is therefore called "${UNNAMED_FEED}". Add ?feed=NAME to the endpoint.`,
      );
    }
    const feed = message.feed || UNNAMED_FEED;
    const delivery = { ...message, feed, quota, ack: settle(STORED), nack: settle(NOT_STORED) };
    const taken: InHand = { delivery, listeners: new Set() };
    inHand.set(key, taken);
    heldBytes += message.bytes.length;
    waiting.push(delivery);
    changed.notify();
    return taken;
  }

  /** A request that ends first leaves its message in hand, for the redelivery to wait for. */
  async function answerOf({ listeners }: InHand, gone: AbortSignal): Promise<Answer> {
    const over = new AbortController();
    let answer: Answer = NOT_STORED;
    const listener = (given: Answer): void => {
      answer = given;
      over.abort();
    };
    listeners.add(listener);
    gone.addEventListener('abort', () => over.abort());
    if (!gone.aborted) await pause(answerMs, over.signal);
    listeners.delete(listener);
    return answer;
  }

  async function refusalOf(request: PushRequest): Promise<Answer | undefined> {
    for (const guard of guards) {
      const refusal = await guard(request);
      if (refusal) return refusal;
    }
    return undefined;
  }

  function refuse(answer: Answer, reason = answer.text): Answer {
    warnOfRefusal({ status: answer.status }, `A push request was refused: ${reason}.`);
    return answer;
  }

  return {
    ordered: false,
    redelivers: true,
    open: () => Promise.resolve(),

    async receive(request) {
      const refusal = await refusalOf(request);
      if (refusal) return refuse(refusal);
      if (state === 'starting') await changed.next(startMs);
      const body = await readBody(request.body);
      if (state !== 'open') return { status: 503, text: state };
      if (!body) return refuse(FULL, 'too many bodies are arriving at once');
      const message = readMessage(body, request);
      const key = keyOf(message);
      // A redelivery takes no room, and its request may be all that gives a full worker CPU.
      const taken = inHand.get(key) ?? (isFull() ? undefined : take(key, message));
      if (!taken) return refuse(FULL, 'the worker has as many messages in hand as it may');
      return answerOf(taken, request.signal);
    },

    async *deliveries(signal) {
      signal.addEventListener('abort', () => enter('stopping'));
      enter(signal.aborted ? 'stopping' : 'open');
      while (state === 'open') {
        const delivery = waiting.shift();
        if (delivery) yield delivery;
        else await changed.next();
      }
    },

    close() {
      enter('stopping');
      for (const { delivery } of inHand.values()) delivery.nack();
      return Promise.resolve();
    },
  };
}

/** The same for every delivery of one message. An id alone would not do: it may be absent. */
function keyOf({ feed, origin, bytes }: PushedMessage): string {
  return createHash('sha256')
    .update(JSON.stringify([feed, origin]))
    .update(bytes)
    .digest('base64');
}
