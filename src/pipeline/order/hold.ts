/** The order that tracks need: a snapshot waits until any worker has stored its predecessors. */
import type { Clock } from '../../common/clock.js';
import { groupBy } from '../../common/collections.js';
import type { Seconds } from '../../common/time.js';
import type { ProgressStore, Timeline } from '../../state/progress.js';
import type { Retry } from '../../common/retry.js';
import type { Message } from '../stage.js';
import { feedOrder, isLate } from './gaps.js';

export interface Released<Item> {
  item: Item;
  isLate: boolean;
  /** An earlier snapshot that it could need is missing, or its listings may be gone. */
  afterGap: boolean;
}

export interface Hold<Item> {
  /** The feeds that have held snapshots. */
  feeds(): string[];
  /** Takes in snapshots whose listings are stored, and gives out those that need wait no longer. */
  advance(feed: string, added: Item[]): Promise<{ released: Released<Item>[]; timeline: Timeline }>;
  /**
   * When held snapshots fill a quota, what they wait for cannot reach this worker. If there is no
   * other, the oldest has nothing to gain by waiting, and gives up to make room.
   */
  releaseBlocked(): Promise<void>;
}

export interface HoldOptions {
  progress: ProgressStore;
  holdMs: number;
  /** Once aborted, no hold runs out: the awaited snapshot may be among those being handed back. */
  signal: AbortSignal;
  retry: Retry;
  clock: Clock;
}

export function createHold<Item extends { message: Message }>(options: HoldOptions): Hold<Item> {
  const { progress, holdMs, signal, retry, clock } = options;
  const heldByFeed = new Map<string, { item: Item; isLate: boolean; until: number }[]>();
  const timeOf = ({ item }: { item: Item }): number => item.message.time;
  const firstMarked = new Map<string, Seconds | 'forgotten' | undefined>();

  /** A flushed Redis looks like a new feed, except to a worker that has marked a snapshot in it. */
  function hasForgotten(feed: string, known: Timeline, marked: readonly Seconds[]): boolean {
    const first = firstMarked.get(feed);
    if (first === undefined) firstMarked.set(feed, marked[0]);
    else if (first !== 'forgotten' && !known.has(first)) firstMarked.set(feed, 'forgotten');
    return firstMarked.get(feed) === 'forgotten';
  }

  return {
    feeds: () => [...heldByFeed.keys()],

    async advance(feed, added) {
      const wasHeld = heldByFeed.get(feed) ?? [];
      // Held snapshots are marked again, in case Redis has been flushed meanwhile.
      const times = [...wasHeld.map(timeOf), ...added.map(({ message }) => message.time)];
      const askedAt = clock.nowMs();
      const known = await retry(() => progress.markListed(feed, times));
      const timeline = new Map([...times.map((time) => [time, false] as const), ...known]);

      const expired = wasHeld.filter(({ until }) => until <= askedAt && !signal.aborted);
      const order = feedOrder(
        timeline,
        new Set(expired.map(timeOf)),
        hasForgotten(feed, known, times),
      );
      const until = clock.nowMs() + holdMs;
      const held = wasHeld.concat(
        added.map((item) => {
          const { time, isOnlyAlerts } = item.message;
          return { item, until, isLate: !isOnlyAlerts && isLate(time, known) };
        }),
      );
      const byFreedom = groupBy(
        held,
        ({ item: { message } }) => message.isOnlyAlerts || order.isComplete(message.time),
      );
      const stillHeld = byFreedom.get(false);
      if (stillHeld) heldByFeed.set(feed, stillHeld);
      else heldByFeed.delete(feed);
      const released = (byFreedom.get(true) ?? []).map((entry) => ({
        ...entry,
        // A late snapshot fills its gap, but the cache may have dropped what came before it.
        afterGap: entry.isLate || order.isAfterGap(timeOf(entry)),
      }));
      return { released, timeline };
    },

    async releaseBlocked() {
      const allHeld = [...heldByFeed.values()].flat();
      for (const [quota, held] of groupBy(allHeld, ({ item }) => item.message.delivery.quota)) {
        if (!quota?.isFull() || quota.unsettled() > held.length) continue;
        if ((await retry(() => progress.heartbeat())) > 1) return;
        held.reduce((a, b) => (timeOf(b) < timeOf(a) ? b : a)).until = 0;
      }
    },
  };
}
