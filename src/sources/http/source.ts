import { setMaxListeners } from 'node:events';
import { createNotifier, pause } from '../../common/async.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Delivery, Source } from '../source.js';
import { addressOf, type Feed } from './feeds.js';
import {
  fetchSnapshot,
  FETCH_TIMEOUT_MS,
  RetryLaterError,
  type Conditions,
} from './fetch-snapshot.js';

export interface HttpSourceOptions {
  feeds: Feed[];
  intervalMs: number;
  /** For one whole reply. */
  timeoutMs?: number;
  log: Log;
}

/** What is known of a feed from its polls so far. */
interface Polled {
  feed: Feed;
  conditions?: Conditions;
  answeredAt?: Date;
  /** Of the latest poll. */
  failure?: Error;
  /** By `performance.now()`. */
  notBefore: number;
}

/** A feed keeps no history, so there is nothing to acknowledge and nothing to hand back. */
const noop = (): void => undefined;

export function createHttpSource(options: HttpSourceOptions): Source {
  const { feeds, intervalMs, timeoutMs = FETCH_TIMEOUT_MS, log } = options;
  const polled = feeds.map((feed): Polled => ({ feed, notBefore: 0 }));
  const pending = new Map<Feed, Delivery>();
  const failing = new Set<Feed>();
  const skipping = new Set<Feed>();
  const arrived = createNotifier();
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  let openedAt = 0;

  async function poll(state: Polled): Promise<void> {
    if (performance.now() < state.notBefore) return;
    try {
      const reply = await fetchSnapshot(state.feed, timeoutMs, stopping.signal, state.conditions);
      state.conditions = reply.conditions;
      state.answeredAt = new Date();
      state.failure = undefined;
      if (reply.bytes) offer(state.feed, reply.bytes, state.answeredAt);
    } catch (error) {
      state.failure = error as Error;
      if (error instanceof RetryLaterError) state.notBefore = performance.now() + error.waitMs;
    }
  }

  function offer(feed: Feed, bytes: Uint8Array, receivedAt: Date): void {
    if (!pending.has(feed)) skipping.delete(feed);
    else if (!skipping.has(feed)) {
      skipping.add(feed);
      log.warn({ feed: feed.name }, `Snapshots of ${feed.name} are skipped until work catches up.`);
    }
    pending.set(feed, {
      bytes,
      feed: feed.name,
      origin: addressOf(feed),
      receivedAt,
      ack: noop,
      nack: noop,
    });
    arrived.notify();
  }

  function logOutcome({ feed, failure }: Polled): void {
    const fields = { feed: feed.name };
    if (!failure) {
      if (failing.delete(feed)) log.info(fields, `The feed ${feed.name} answers again.`);
    } else if (!failing.has(feed)) {
      failing.add(feed);
      log.warn(fields, `${failure.message} Polling goes on.`);
    }
  }

  /** A slow reply does not shift the cadence, and missed turns are not made up in a burst. */
  async function keepPolling(state: Polled): Promise<void> {
    let turn = 0;
    for (;;) {
      const elapsed = performance.now() - openedAt;
      turn = Math.max(turn + 1, Math.ceil(elapsed / intervalMs));
      await pause(turn * intervalMs - elapsed, stopping.signal);
      if (stopping.signal.aborted) return;
      await poll(state);
      if (!stopping.signal.aborted) logOutcome(state);
    }
  }

  function stop(): void {
    stopping.abort();
    arrived.notify();
  }

  return {
    ordered: true,
    async open() {
      openedAt = performance.now();
      pending.clear();
      // An earlier attempt's snapshots have just been dropped, so they must come again.
      for (const state of polled) state.conditions = undefined;
      await Promise.all(polled.map(poll));
      const failures = polled.map(({ failure }) => failure);
      const setupError = failures.find((failure) => failure instanceof SetupError);
      if (setupError) throw setupError;
      if (failures.every(Boolean)) {
        throw new TracksideError(['No feed answers.', ...failures.map(messageOf)].join(' '));
      }
      polled.forEach(logOutcome);
    },
    async *deliveries(signal) {
      if (signal.aborted) return;
      signal.addEventListener('abort', stop);
      for (const state of polled) void keepPolling(state);
      while (!stopping.signal.aborted) {
        const [next] = pending;
        if (next) {
          pending.delete(next[0]);
          yield next[1];
        } else await arrived.next();
      }
    },
    feeds: () =>
      polled.map(({ feed, answeredAt, failure }) => ({
        name: feed.name,
        answeredAt,
        failure: failure?.message,
      })),
    close() {
      stop();
      return Promise.resolve();
    },
  };
}
