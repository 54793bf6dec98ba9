/** Runs the processors that any number of workers can share: tracks and alerts. */
import { SYSTEM_CLOCK, type Clock } from '../common/clock.js';
import { getOrCreate } from '../common/collections.js';
import type { IsoTime } from '../common/time.js';
import { alertRows } from '../processors/alerts/alert-rows.js';
import { createChangedAlerts } from '../processors/alerts/changed-alerts.js';
import { arrivalRows } from '../processors/tracks/arrival-rows.js';
import { getListings } from '../processors/tracks/enrich.js';
import { lookupsOf, type TrackLookup } from '../processors/tracks/lookup.js';
import { createListingMerger, type ListingMerger } from '../processors/tracks/merge.js';
import type { TrackStore } from '../processors/tracks/track-store.js';
import { HEARTBEAT_TTL_MS, type Timeline } from '../state/progress.js';
import type { AlertRow } from '../tables/alerts.js';
import type { Row, Table } from '../tables/table.js';
import { createBatchTimer } from './batching.js';
import { createCacheWatermark, type CacheWatermark } from './order/cache-watermark.js';
import { createHold, type HoldOptions, type Released } from './order/hold.js';
import type { Retry } from '../common/retry.js';
import type { Refusal } from './sink-writer.js';
import type { Message, Output, Stage } from './stage.js';
import { createTrackMemory, type TrackMemory } from './track-memory.js';

/** The cache is only a cache, so a crash may cost this much of it. */
const CHECKPOINT_EVERY_MS = 10_000;
/** How often to ask whether another worker has stored what a held snapshot waits for. */
const POLL_MS = 50;

export interface TrackStageOptions {
  store: TrackStore;
  retry: Retry;
  /** Undefined for a source that is in order already. */
  hold: Pick<HoldOptions, 'progress' | 'holdMs'> | undefined;
  memory?: TrackMemory;
  /** Its checkpoint is needed only at the end. */
  isRereadable?: boolean | undefined;
  tables: { arrivals: Table; alerts: Table };
  /** Undefined for all routes. */
  routes: ReadonlySet<string> | undefined;
  onlyEnriched: boolean;
  onlyChangedAlerts: boolean;
  signal: AbortSignal;
  clock?: Clock | undefined;
}

/** The little that is kept of a snapshot until its arrivals are joined. */
interface Pending {
  message: Message;
  ingestTime: IsoTime;
  lookups: TrackLookup[];
  alerts: AlertRow[];
}

interface FeedBatch {
  pending: Pending[];
  merger: ListingMerger;
}

/** With the feed's timeline, unless the source is in order. */
type Joinable = Released<Pending> & { timeline?: Timeline };

const emptyBatch = (): FeedBatch => ({ pending: [], merger: createListingMerger() });

export function createTrackStage(options: TrackStageOptions): Stage {
  const { store, retry, tables, routes, onlyEnriched, signal } = options;
  const { memory = createTrackMemory(), clock = SYSTEM_CLOCK } = options;
  const progress = options.hold?.progress;
  const hold = options.hold && createHold<Pending>({ ...options.hold, retry, signal, clock });
  const isChosen = (route: string): boolean => routes?.has(route) ?? true;
  const watermarks = new Map<string, CacheWatermark>();
  const watermarkOf = (feed: string): CacheWatermark =>
    getOrCreate(watermarks, feed, createCacheWatermark);
  const changedAlerts = options.onlyChangedAlerts ? createChangedAlerts() : undefined;
  const timer = createBatchTimer(clock);
  let gathered = new Map<string, FeedBatch>();
  let pollAt = Infinity;
  let checkpointAt = options.isRereadable ? Infinity : 0;
  let isFinished = false;

  /** Listings are stored at once, so that a held snapshot keeps no other worker waiting. */
  async function storeListings([feed, batch]: [string, FeedBatch]): Promise<Joinable[]> {
    const listings = batch.merger.finish();
    const times = batch.pending.map(({ message }) => message.time);
    const watermark = watermarkOf(feed).before(times);
    if (listings.length > 0) await retry(() => store.remember(feed, listings, watermark));
    memory.noteRead(feed, times);
    if (!hold) return batch.pending.map((item) => ({ item, isLate: false, afterGap: false }));
    const { released, timeline } = await hold.advance(feed, batch.pending);
    watermarkOf(feed).noteTimeline(timeline);
    if (released.length > 0) memory.noteRead(feed, timeline.keys());
    return released.map((each) => ({ ...each, timeline }));
  }

  /** A feed's checkpoint joins the cache at the first snapshot that is newer than it. */
  async function joinInOrder(released: Joinable[]): Promise<Output[]> {
    const outputs: Output[] = [];
    const due: Joinable[] = [];
    for (const each of released.sort((a, b) => a.item.message.time - b.item.message.time)) {
      const { delivery, time } = each.item.message;
      if (memory.passesCheckpoint(delivery.feed, time)) {
        outputs.push(...(await join(due.splice(0))));
        memory.restore(delivery.feed);
      }
      due.push(each);
    }
    return outputs.concat(await join(due));
  }

  async function join(released: Joinable[]): Promise<Output[]> {
    if (released.length === 0) return [];
    const allLookups = released.flatMap(({ item }) => item.lookups);
    const cached = await retry(() => getListings(allLookups, store));
    return released.map(({ item, isLate, afterGap, timeline }) => {
      const { message, ingestTime, lookups, alerts } = item;
      const [feed, time] = [message.delivery.feed, message.time];
      const context = {
        feed,
        time,
        ingestTime,
        afterGap,
        snapshotsSeen: memory.snapshotsSeen(feed, time),
      };
      watermarkOf(feed).noteJoined(time);
      const arrivals = arrivalRows(lookups, cached, context).filter((row) =>
        isChosen(row.route_id),
      );
      const rows = new Map<Table, Row[]>([
        [tables.arrivals, arrivals.filter((row) => !onlyEnriched || row.enrichment === 'ENRICHED')],
        [
          tables.alerts,
          changedAlerts?.select(feed, time, alerts, timeline?.keys() ?? []) ?? alerts,
        ],
      ]);
      return { message, rows, madeAt: time, arrivals, isLate };
    });
  }

  function noteRefusedAlerts(refusals: Refusal[], { message }: Output): void {
    for (const { table, row } of refusals) {
      if (message && table === tables.alerts.name)
        changedAlerts?.noteRefused(message.delivery.feed, row as AlertRow);
    }
  }

  async function markFinished(output: Output): Promise<void> {
    if (!progress || !output.message) return;
    const { delivery, time, snapshotId } = output.message;
    output.isCounted = !(await progress.markFinished(delivery.feed, time, snapshotId));
  }

  return {
    needsDetails: false,

    /** Other workers must know of this one before it can get a snapshot that they wait for. */
    async open() {
      await memory.open(signal);
      const beat = async (): Promise<unknown> => progress?.heartbeat().catch(() => undefined);
      await beat();
      const beating = setInterval(() => void beat(), HEARTBEAT_TTL_MS / 5).unref();
      signal.addEventListener('abort', () => clearInterval(beating));
    },

    add(message, snapshot) {
      const { pending, merger } = getOrCreate(gathered, message.delivery.feed, emptyBatch);
      const alerts = alertRows(snapshot).filter(
        ({ affected_routes: named }) => named.length === 0 || named.some(isChosen),
      );
      pending.push({
        message,
        ingestTime: snapshot.ingestTime,
        lookups: lookupsOf(snapshot),
        alerts,
      });
      merger.add(snapshot);
      timer.add(message);
    },

    isFull: () => timer.isFull(),

    dueInMs(isInputOver) {
      if (isInputOver && !isFinished) return 0;
      return Math.min(
        timer.dueInMs(isInputOver),
        signal.aborted ? Infinity : pollAt - clock.nowMs(),
      );
    },

    async take(isInputOver) {
      let batches = new Map<string, FeedBatch>();
      if (timer.dueInMs(isInputOver) === 0) {
        [batches, gathered] = [gathered, batches];
        timer.reset();
      }
      await hold?.releaseBlocked();
      for (const feed of hold?.feeds() ?? []) getOrCreate(batches, feed, emptyBatch);
      const released = (await Promise.all([...batches].map(storeListings))).flat();
      const outputs = await joinInOrder(released);
      pollAt = hold?.feeds().length ? clock.nowMs() + POLL_MS : Infinity;
      const isSaved = isInputOver
        ? !isFinished
        : outputs.length > 0 && clock.nowMs() >= checkpointAt;
      if (isSaved) checkpointAt = clock.nowMs() + CHECKPOINT_EVERY_MS;
      isFinished = isInputOver;
      return {
        outputs,
        saveCheckpoint: isSaved ? memory.copy() : undefined,
        async commit(unwritten) {
          unwritten.forEach(noteRefusedAlerts);
          await retry(() => Promise.all(outputs.map(markFinished)));
        },
      };
    },
  };
}
