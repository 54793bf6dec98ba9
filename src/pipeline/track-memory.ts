/** What the track stage knows of each feed's past, and how that outlives the process. */
import { getOrCreate } from '../common/collections.js';
import { DAY, type Seconds } from '../common/time.js';
import {
  addTimeOnce,
  hasTime,
  snapshotsSeenAt,
  type SnapshotTimes,
} from '../processors/snapshot-times.js';
import {
  loadCheckpoint,
  saveCheckpoint,
  serialize,
  type CheckpointStore,
} from '../state/checkpoint.js';
import type { MemoryCache, SavedEntry } from '../state/memory/track-store.js';

interface SavedFeed {
  times: SnapshotTimes;
  cached: SavedEntry[];
}

export interface TrackMemoryOptions {
  checkpoints?: CheckpointStore | undefined;
  /** The store, unless it is in Redis. Then only the times are saved. */
  cache?: MemoryCache | undefined;
  /** The input may start before the checkpoint, whose cache has by then dropped what it would need. */
  canRewind?: boolean;
}

export interface TrackMemory {
  open(signal: AbortSignal): Promise<void>;
  noteRead(feed: string, times: Iterable<Seconds>): void;
  snapshotsSeen(feed: string, time: Seconds): number;
  /** Whether the snapshot is the first to pass its feed's checkpoint, which must then be restored. */
  passesCheckpoint(feed: string, time: Seconds): boolean;
  restore(feed: string): void;
  /** Copies the state now, and returns what saves the copy. */
  copy(): (() => Promise<void>) | undefined;
}

export function createTrackMemory({
  checkpoints,
  cache,
  canRewind,
}: TrackMemoryOptions = {}): TrackMemory {
  const feeds = new Map<string, SnapshotTimes>();
  const timesOf = (feed: string): SnapshotTimes => getOrCreate(feeds, feed, () => []);
  /** Of the feeds whose input has not passed their checkpoint. */
  let stored = new Map<string, SavedFeed>();

  function noteRead(feed: string, times: Iterable<Seconds>): void {
    for (const time of times) addTimeOnce(timesOf(feed), time);
  }

  function restore(feed: string): void {
    const { times = [], cached = [] } = stored.get(feed) ?? {};
    stored.delete(feed);
    noteRead(feed, times);
    cache?.restore(feed, cached);
  }

  return {
    async open(signal) {
      const loaded =
        checkpoints && (await loadCheckpoint<{ feeds: typeof stored }>(checkpoints, signal));
      stored = loaded?.feeds ?? stored;
      if (!canRewind) [...stored.keys()].forEach(restore);
    },
    noteRead,
    restore,
    snapshotsSeen: (feed, time) => snapshotsSeenAt(timesOf(feed), time),
    passesCheckpoint: (feed, time) => time > (stored.get(feed)?.times.at(-1) ?? Infinity),
    copy() {
      if (!checkpoints || feeds.size === 0) return undefined;
      const entries = cache?.save();
      const saved = new Map(
        [...feeds].map(([feed, times]) => [feed, { times, cached: entries?.get(feed) ?? [] }]),
      );
      const newest = Math.max(...[...feeds.values()].map((times) => times.at(-1) ?? 0));
      for (const [feed, older] of stored) {
        const hasSeenAll = feeds.get(feed)?.every((time) => hasTime(older.times, time));
        // Another replay may go on with a feed that this one did not have.
        if (hasSeenAll ?? Math.abs(newest - (older.times.at(-1) ?? 0)) <= DAY)
          saved.set(feed, older);
      }
      const copy = serialize(saved);
      return () => saveCheckpoint(checkpoints, { feeds: copy });
    },
  };
}
