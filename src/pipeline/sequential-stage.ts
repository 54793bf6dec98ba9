/** Runs a processor that needs all feeds in one order, and has one owner. */
import { SYSTEM_CLOCK, type Clock } from '../common/clock.js';
import type { Log } from '../common/log.js';
import { throttled } from '../common/throttle.js';
import { isoTime, MINUTE, type Seconds } from '../common/time.js';
import type { DetailedSnapshot } from '../feed/snapshot.js';
import type { FeedSnapshot } from '../processors/processor.js';
import type { Source } from '../sources/source.js';
import type { CheckpointStore } from '../state/checkpoint.js';
import type { Table } from '../tables/table.js';
import { createBatchTimer } from './batching.js';
import { createOutlierFilter, type Sorted } from './order/outliers.js';
import {
  createLiveSequencer,
  createSortedSequencer,
  IDLE_MS,
  inSequence,
  type Sequenced,
} from './order/watermark.js';
import { createOutbox, type UnwrittenRow } from './outbox.js';
import { copySequence, loadSequence } from './sequence-checkpoint.js';
import type { Sequence, SequenceResult } from './sequence.js';
import type { Message, Output, Stage } from './stage.js';

/** How often to look at what only the passing of time can release. */
const POLL_MS = 200;
/** After this long with nothing new from any feed, the processor is told that it is idle. */
const SILENT_MS = 3 * MINUTE * 1000;
/** A header this far ahead of when it was fetched is wrong. */
const LONGEST_LEAD: Seconds = 10 * MINUTE;

export interface SequentialStageOptions {
  sequence: Sequence;
  tables: readonly Table[];
  source: Pick<Source, 'ordered' | 'isRereadable' | 'redelivers' | 'fault'>;
  /** Not used for a source that can be read again, which gives all its feeds in one order. */
  holdMs: number;
  checkpoints: CheckpointStore | undefined;
  /** Whether rows that are not settled are written when the input ends. */
  isFlushed: boolean;
  signal: AbortSignal;
  log: Log;
  clock?: Clock | undefined;
  /** Sees each result as it is made, whatever tables are written. */
  onResult?: ((result: SequenceResult, feed: string | undefined) => void) | undefined;
}

export interface SequentialStage extends Stage {
  /** The snapshots that wait for the watermark, in the order in which they are to be processed. */
  waiting(): { snapshot: FeedSnapshot; id: string }[];
}

interface Pending extends Sequenced {
  message: Message;
  snapshot: FeedSnapshot;
}

export function createSequentialStage(options: SequentialStageOptions): SequentialStage {
  const {
    sequence,
    tables,
    source,
    holdMs,
    checkpoints,
    signal,
    log,
    clock = SYSTEM_CLOCK,
  } = options;
  const isLive = !source.isRereadable;
  const warn = throttled((fields, message) => log.warn(fields, message), 5);
  const sequencer = isLive
    ? createLiveSequencer<Pending>(holdMs, warnOfLag)
    : createSortedSequencer<Pending>();
  const timer = createBatchTimer(clock);
  const newestTimes = new Map<string, Seconds>();
  const outputs: Output[] = [];
  let outliers = createOutlierFilter<Pending>(null);
  let outbox = createOutbox([], tables, log);
  let heardAt = clock.nowMs();
  let polledAt = clock.nowMs();
  let idleSince: number | undefined;
  let isFinished = false;

  function warnOfLag(feed: string, lag: Seconds): void {
    warn(
      { feed },
      `The clock of ${feed} is ${Math.round(lag / MINUTE)} minutes behind that of the other feeds. They no longer wait for it, and its vehicles are followed apart.`,
    );
  }

  function gather(message: Message | undefined, whole: SequenceResult): void {
    options.onResult?.(whole, message?.delivery.feed);
    const { warnings = [], ...result } = whole;
    if (message) timer.add(message);
    for (const warning of warnings) warn({}, warning);
    for (const table of result.rows.keys()) if (!tables.includes(table)) result.rows.delete(table);
    // Predictions would keep most of a snapshot alive until its rows are written.
    outputs.push({ ...result, predictions: undefined, message });
  }

  function process(released: Pending[]): void {
    for (const { message, snapshot, id } of released)
      gather(message, sequence.process(snapshot, id));
  }

  function skipMisdated(pending: Pending): void {
    const { message, feed, time } = pending;
    const { origin } = message.delivery;
    warn(
      { feed, origin },
      `${origin} is dated ${isoTime(time)}, far from the snapshots around it, so no train is followed in it.`,
    );
    gather(message, { ...sequence.skip(pending.snapshot), isLate: true });
  }

  function enqueue({ confirmed, outliers: misdated }: Sorted<Pending>): void {
    misdated.forEach(skipMisdated);
    for (const pending of confirmed) sequencer.add(pending, clock.nowMs());
    if (!signal.aborted) process(sequencer.release(clock.nowMs()));
  }

  function finish(): void {
    isFinished = true;
    // What Pub/Sub will deliver again is left to it, with whatever should have come between.
    if (!source.redelivers) {
      enqueue(outliers.drain());
      process(sequencer.drain());
    }
    if (options.isFlushed) gather(undefined, sequence.flush());
  }

  /** When every feed is silent, feed time stands still, and only the wall clock can tell. */
  function poll(): void {
    polledAt = clock.nowMs();
    if (source.fault?.()) heardAt = polledAt;
    enqueue(polledAt - heardAt < IDLE_MS ? { confirmed: [], outliers: [] } : outliers.drain());
    if (polledAt - heardAt < SILENT_MS || idleSince === heardAt) return;
    idleSince = heardAt;
    gather(undefined, sequence.idle());
  }

  return {
    needsDetails: true,
    waiting: () => [...sequencer.waiting(), ...outliers.waiting()].sort(inSequence),

    async open() {
      const stored = checkpoints && (await loadSequence(checkpoints, sequence, signal));
      heardAt = clock.nowMs();
      if (!stored) return;
      sequence.restore(stored.sequence, !source.redelivers);
      const time = stored.sequence.main.clock;
      if (time !== null)
        log[isLive ? 'info' : 'debug']({}, `Going on from the checkpoint of ${isoTime(time)}.`);
      // Files may be of any other time, and are judged by their own neighbours.
      outliers = createOutlierFilter(time, !isLive);
      outbox = createOutbox(stored.unwritten, tables, log);
    },

    add(message, snapshot) {
      const {
        delivery: { feed, quota },
        time,
        snapshotId: id,
      } = message;
      const receivedAt =
        (message.delivery.receivedAt?.getTime() ?? Date.parse(snapshot.ingestTime)) / 1000;
      const pending = {
        message,
        snapshot: { ...(snapshot as DetailedSnapshot), feed },
        feed,
        time,
        id,
        receivedAt,
        quota,
      };
      if (message.isOnlyAlerts) {
        gather(message, { rows: new Map(), madeAt: time });
      } else if (
        time - Math.min(receivedAt, Date.parse(snapshot.ingestTime) / 1000) >
        LONGEST_LEAD
      ) {
        skipMisdated(pending);
      } else {
        if (time !== newestTimes.get(feed)) heardAt = clock.nowMs();
        newestTimes.set(feed, time);
        enqueue(outliers.add(pending));
      }
    },

    isFull: () => timer.isFull(),

    dueInMs(isInputOver) {
      if (isInputOver) return isFinished ? Infinity : 0;
      return Math.min(timer.dueInMs(false), isLive ? polledAt + POLL_MS - clock.nowMs() : Infinity);
    },

    take(isInputOver) {
      if (isInputOver) finish();
      else if (isLive) poll();
      timer.reset();
      const isSaved = isLive ? outputs.length > 0 : isInputOver;
      const save = checkpoints && isSaved ? copySequence(checkpoints, sequence) : undefined;
      const taken = outputs.splice(0).filter(({ message, rows }) => message ?? rows.size > 0);
      if (taken.length > 0 || isInputOver) outbox.resend(taken);
      let kept: UnwrittenRow[] = [];
      return Promise.resolve({
        outputs: taken,
        commit(unwritten) {
          kept = outbox.keep(unwritten, taken);
          return Promise.resolve();
        },
        saveCheckpoint: save && (() => save(kept)),
      });
    },
  };
}
