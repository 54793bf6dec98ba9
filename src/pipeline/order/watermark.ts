/** Puts the snapshots of all feeds in one feed-time order, the same in a replay as in a live run. */
import { compareText, getOrCreate, groupBy } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { Quota } from '../../sources/source.js';
import { feedOrder } from './gaps.js';

/** How far a feed's watermark trails its newest snapshot. */
const DISORDER: Seconds = MINUTE;
/** A feed that has sent nothing new for this long no longer holds the others back. */
export const IDLE_MS = 90_000;
/** What a predecessor handed back comes again only after the subscription's retry delay. */
const HOLDS_TO_START = 2;
/** A feed whose clock is this far behind another's is not waited for, until it is within half of it. */
export const LONGEST_LAG: Seconds = 10 * MINUTE;
/** An archive that is published one feed after another looks like such a clock, but only for a moment. */
const HOLDS_TO_LAG = 3;
/** How many released snapshots tell a feed's cadence. */
const CADENCE_SNAPSHOTS = 16;

export interface Sequenced {
  feed: string;
  time: Seconds;
  /** Settles the order within one feed and second. */
  id: string;
  /** When it was published or fetched. */
  receivedAt: Seconds;
  quota?: Quota | undefined;
}

/** Each `nowMs` is from one monotonic clock. */
export interface Sequencer<Item extends Sequenced> {
  add(item: Item, nowMs: number): void;
  /** Removes those that no earlier snapshot is expected to follow, and gives them in order. */
  release(nowMs: number): Item[];
  /** Those that it holds, in no order. */
  waiting(): readonly Item[];
  /** Removes all, for when no more will come. */
  drain(): Item[];
}

interface FeedQueue {
  /** When each waiting time first came. */
  cameAt: Map<Seconds, number>;
  released: Seconds[];
  heardAt: number;
  /** When its quota was last seen full. */
  fullAt: number;
  quota: Quota | undefined;
  newest: Pick<Sequenced, 'time' | 'receivedAt'>;
  /** Since when its clock has seemed to be behind. */
  lagsSince: number | undefined;
  isLagging: boolean;
}

/** For a source that is sorted already, but for snapshots of one second. */
export function createSortedSequencer<Item extends Sequenced>(): Sequencer<Item> {
  const waiting: Item[] = [];
  const takeBefore = (limit: Seconds): Item[] => takeWhere(waiting, ({ time }) => time < limit);
  return {
    add: (item) => void waiting.push(item),
    release: () => takeBefore(waiting.at(-1)?.time ?? 0),
    waiting: () => waiting,
    drain: () => takeBefore(Infinity),
  };
}

/**
 * @param holdMs A backlog comes far more out of order than the watermark allows. So a watermark
 *   does not pass a missing snapshot until it has waited this long.
 * @param onLag Told when a feed stops being waited for, and how far behind its clock is.
 */
export function createLiveSequencer<Item extends Sequenced>(
  holdMs: number,
  onLag?: (feed: string, lag: Seconds) => void,
): Sequencer<Item> {
  const waiting: Item[] = [];
  const queues = new Map<string, FeedQueue>();
  let startsAt = 0;

  const isHeard = ({ heardAt }: FeedQueue, nowMs: number): boolean => nowMs - heardAt < IDLE_MS;

  function watermarkOf({ cameAt, released }: FeedQueue, nowMs: number): Seconds {
    const times = [...cameAt.keys()];
    const timeline = new Map([
      ...times.map((time) => [time, false] as const),
      ...released.map((time) => [time, true] as const),
    ]);
    const expired = times.filter((time) => nowMs - (cameAt.get(time) ?? 0) >= holdMs);
    const order = feedOrder(timeline, new Set(expired));
    return Math.max(...released, ...times.filter((time) => order.isComplete(time))) - DISORDER;
  }

  /** A backlog is behind too, but there the times of publishing are as old as the headers. */
  function findLagging(nowMs: number): void {
    const heard = [...queues.values()].filter(
      (queue) => isHeard(queue, nowMs) || queue.cameAt.size > 0,
    );
    if (heard.length === 0) return;
    const leader = heard.map(({ newest }) => newest).reduce((a, b) => (b.time > a.time ? b : a));
    for (const [feed, queue] of queues) {
      const behind = leader.time - queue.newest.time;
      const lag = Math.min(behind, behind - (leader.receivedAt - queue.newest.receivedAt));
      const seemsLagging = isHeard(queue, nowMs) && lag > LONGEST_LAG / (queue.isLagging ? 2 : 1);
      queue.lagsSince = seemsLagging ? (queue.lagsSince ?? nowMs) : undefined;
      const isLagging = nowMs - (queue.lagsSince ?? Infinity) >= HOLDS_TO_LAG * holdMs;
      if (isLagging && !queue.isLagging) onLag?.(feed, lag);
      queue.isLagging = isLagging;
    }
  }

  function take(limitOf: (feed: string) => Seconds): Item[] {
    const items = takeWhere(waiting, ({ feed, time }) => time < limitOf(feed));
    for (const { feed, time } of items) {
      const queue = queues.get(feed);
      if (!queue?.cameAt.delete(time)) continue;
      queue.released = [...queue.released, time].slice(-CADENCE_SNAPSHOTS);
    }
    return items;
  }

  return {
    add(item, nowMs) {
      const known = queues.get(item.feed);
      // A frozen feed repeats one snapshot, which is no sign of life.
      const isNews = !known?.cameAt.has(item.time) && !known?.released.includes(item.time);
      // After a start or an outage, the first feed to be heard must not run ahead of the others.
      if (isNews && ![...queues.values()].some((queue) => isHeard(queue, nowMs))) {
        startsAt = nowMs + HOLDS_TO_START * holdMs;
      }
      const { time, receivedAt } = item;
      const queue = getOrCreate(queues, item.feed, (): FeedQueue => ({
        cameAt: new Map(),
        released: [],
        heardAt: nowMs,
        fullAt: -Infinity,
        quota: undefined,
        newest: { time, receivedAt },
        lagsSince: undefined,
        isLagging: false,
      }));
      queue.quota = item.quota;
      if (time > queue.newest.time) queue.newest = { time, receivedAt };
      if (isNews) {
        queue.cameAt.set(item.time, nowMs);
        queue.heardAt = nowMs;
      }
      waiting.push(item);
    },

    release(nowMs) {
      if (nowMs < startsAt) return [];
      const all = [...queues.values()];
      if (!all.some((queue) => isHeard(queue, nowMs))) return take(() => Infinity);
      findLagging(nowMs);
      // A feed whose messages fill its quota is ahead of the others, not silent.
      for (const queue of all)
        if (queue.cameAt.size > 0 && queue.quota?.isFull()) queue.fullAt = nowMs;
      const awaited = all.filter(
        (queue) => !queue.isLagging && (isHeard(queue, nowMs) || nowMs - queue.fullAt <= holdMs),
      );
      const shared = Math.min(...awaited.map((queue) => watermarkOf(queue, nowMs)));
      return take((feed) => {
        const queue = queues.get(feed);
        return queue?.isLagging ? watermarkOf(queue, nowMs) : shared;
      });
    },

    waiting: () => waiting,
    drain: () => take(() => Infinity),
  };
}

/** Removes them from `items`, and gives them in order. */
function takeWhere<Item extends Sequenced>(items: Item[], isDue: (item: Item) => boolean): Item[] {
  const sorted = groupBy(items.splice(0), isDue);
  for (const item of sorted.get(false) ?? []) items.push(item);
  return (sorted.get(true) ?? []).sort(inSequence);
}

export const inSequence = (a: Sequenced, b: Sequenced): number =>
  a.time - b.time || compareText(a.feed, b.feed) || compareText(a.id, b.id);
