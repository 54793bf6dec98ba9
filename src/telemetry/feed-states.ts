/** How each feed is doing, for the API, the page and the gauges. */
import { compareText } from '../common/collections.js';
import { MINUTE, type Seconds } from '../common/time.js';
import type { Observer } from './events.js';
import { feedLabels } from './join-counts.js';

const LATE_AFTER: Seconds = 1.5 * MINUTE;
export const OLD_AFTER: Seconds = 3 * MINUTE;
/** A header that is further ahead of the wall clock is wrong. */
export const CLOCK_SKEW: Seconds = 5 * MINUTE;

export const FRESHNESS = ['FRESH', 'LATE', 'OLD', 'FAILING', 'DATED_AHEAD', 'NO_SNAPSHOT'] as const;

export interface FeedState {
  name: string;
  freshness: (typeof FRESHNESS)[number];
  /** Of its newest snapshot, leaving out those that are dated ahead. */
  time: Seconds | undefined;
  /** Why its latest poll failed. */
  failure: string | undefined;
  /** Messages since this process started. */
  processed: number;
  failed: number;
}

export interface FeedStates {
  /** Call as each snapshot is read, so that no wait for a watermark makes a feed look late. */
  noteSnapshot(feed: string, time: Seconds): void;
  observe: Observer;
  /** In order of name. */
  list(): FeedState[];
}

type Known = Omit<FeedState, 'freshness' | 'failure'> & { isAhead: boolean };

/** @param polled The feeds that should answer, whether or not they ever have. */
export function createFeedStates(
  now: () => Seconds,
  polled: () => { name: string; failure: string | undefined }[],
): FeedStates {
  const feeds = new Map<string, Known>();
  const labelOf = feedLabels((name) =>
    feeds.set(name, { name, time: undefined, isAhead: false, processed: 0, failed: 0 }),
  );
  const feedNamed = (name: string): Known => feeds.get(labelOf(name)) as Known;

  function freshnessOf({ time, isAhead }: Known): FeedState['freshness'] {
    if (isAhead) return 'DATED_AHEAD';
    if (time === undefined) return 'NO_SNAPSHOT';
    const age = now() - time;
    return age > OLD_AFTER ? 'OLD' : age > LATE_AFTER ? 'LATE' : 'FRESH';
  }

  return {
    noteSnapshot(name, time) {
      const feed = feedNamed(name);
      feed.isAhead = time > now() + CLOCK_SKEW;
      if (!feed.isAhead) feed.time = Math.max(feed.time ?? 0, time);
    },
    observe(event) {
      if (event.type !== 'message' || event.outcome === 'duplicate') return;
      feedNamed(event.feed)[event.outcome === 'processed' ? 'processed' : 'failed']++;
    },
    list() {
      const failures = new Map(polled().map(({ name, failure }) => [labelOf(name), failure]));
      return Array.from(feeds.values(), (feed): FeedState => {
        const { name, time, processed, failed } = feed;
        const failure = failures.get(name);
        const freshness = failure === undefined ? freshnessOf(feed) : 'FAILING';
        return { name, freshness, time, failure, processed, failed };
      }).sort((a, b) => compareText(a.name, b.name));
    },
  };
}
