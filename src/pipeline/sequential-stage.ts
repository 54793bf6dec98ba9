/** Runs a processor that needs all feeds in one order, and has one owner. */
import type { Log } from '../common/log.js';
import { throttled } from '../common/throttle.js';
import { isoTime, MINUTE, type Seconds } from '../common/time.js';
import type { Snapshot } from '../feed/snapshot.js';
import type { Source } from '../sources/source.js';
import { formatCheckpoint, type CheckpointStore, type UnwrittenRow } from '../state/checkpoint.js';
import type { Table } from '../tables/table.js';
import { createBatchTimer } from './batching.js';
import { createOutlierFilter, type Sorted } from './order/outliers.js';
import {
  createLiveSequencer,
  createSortedSequencer,
  IDLE_MS,
  type Sequenced,
} from './order/watermark.js';
import { createOutbox } from './outbox.js';
import type { SequenceInput, SequenceResult, SequenceRunner } from './sequence.js';
import type { Message, Output, Stage } from './stage.js';

/** How often to look at what only the passing of time can release. */
const POLL_MS = 200;
/** After this long with nothing new from any feed, the processor is told that it is idle. */
const SILENT_MS = 3 * MINUTE * 1000;
/** A header this far ahead of when it was fetched is wrong. */
const LONGEST_LEAD: Seconds = 10 * MINUTE;

export interface SequentialStageOptions {
  sequence: SequenceRunner;
  tables: readonly Table[];
  source: Source;
  /** Undefined for a source that gives all its feeds in one order, as files do. */
  holdMs: number | undefined;
  checkpoints: CheckpointStore | undefined;
  /** Whether rows that are not settled are written when the input ends. */
  isFlushed: boolean;
  signal: AbortSignal;
  log: Log;
}

interface Pending extends Sequenced {
  message: Message;
  snapshot: Snapshot;
}

export function createSequentialStage(options: SequentialStageOptions): Stage {
  const { sequence, tables, source, holdMs, checkpoints, signal, log } = options;
  const isLive = holdMs !== undefined;
  const sequencer = isLive
    ? createLiveSequencer<Pending>(holdMs)
    : createSortedSequencer<Pending>();
  const warn = throttled((fields, message) => log.warn(fields, message), 5);
  const timer = createBatchTimer();
  const newestTimes = new Map<string, Seconds>();
  const outputs: Promise<Output>[] = [];
  let outliers = createOutlierFilter<Pending>(null);
  let outbox = createOutbox([], tables, log);
  let heardAt = performance.now();
  let polledAt = performance.now();
  let idleSince: number | undefined;
  let isFinished = false;

  const inputOf = ({ message: { snapshotId, delivery }, snapshot }: Pending): SequenceInput => ({
    snapshotId,
    delivery,
    snapshot,
  });

  function gather(message: Message | undefined, result: Promise<SequenceResult>): void {
    if (message) timer.add(message);
    const output = result.then(({ rows, warnings = [], ...findings }) => {
      for (const warning of warnings) warn({}, warning);
      const byTable = tables.flatMap((table) =>
        rows.has(table.name) ? [[table, rows.get(table.name) ?? []] as const] : [],
      );
      return { ...findings, message, rows: new Map(byTable) };
    });
    // `take` throws a failure, but it may not be called for a while.
    output.catch(() => undefined);
    outputs.push(output);
  }

  function process(released: Pending[]): void {
    for (const pending of released)
      gather(pending.message, sequence.call('process', inputOf(pending)));
  }

  function skipMisdated(pending: Pending): void {
    const { message, feed, time } = pending;
    const { origin } = message.delivery;
    warn(
      { feed, origin },
      `${origin} is dated ${isoTime(time)}, far from the snapshots around it, so no train is followed in it.`,
    );
    const skipped = sequence.call('skip', inputOf(pending));
    gather(
      message,
      skipped.then((result) => ({ ...result, isLate: true })),
    );
  }

  function enqueue({ believed, outliers: misdated }: Sorted<Pending>): void {
    misdated.forEach(skipMisdated);
    for (const pending of believed) sequencer.add(pending, performance.now());
    if (!signal.aborted) process(sequencer.release(performance.now()));
  }

  function finish(): void {
    isFinished = true;
    // What Pub/Sub will deliver again is left to it, with whatever should have come between.
    if (source.ordered) {
      enqueue(outliers.drain());
      process(sequencer.drain());
    }
    if (options.isFlushed) gather(undefined, sequence.call('flush'));
  }

  /** When every feed is silent, feed time stands still, and only the wall clock can tell. */
  function poll(): void {
    polledAt = performance.now();
    if (source.fault?.()) heardAt = polledAt;
    enqueue(polledAt - heardAt < IDLE_MS ? { believed: [], outliers: [] } : outliers.drain());
    if (polledAt - heardAt < SILENT_MS || idleSince === heardAt) return;
    idleSince = heardAt;
    gather(undefined, sequence.call('idle'));
  }

  return {
    needsDetails: sequence.needsDetails,

    async open() {
      const text = await checkpoints?.load(signal);
      heardAt = performance.now();
      if (!checkpoints || text === undefined) return;
      const stored = { text, place: checkpoints.name, canRewind: source.ordered };
      const { clock, unwritten } = await sequence.call('restore', stored);
      if (clock !== null) log.info({}, `Going on from the checkpoint of ${isoTime(clock)}.`);
      outliers = createOutlierFilter(clock);
      outbox = createOutbox(unwritten, tables, log);
    },

    add(message, snapshot) {
      const {
        delivery: { feed, quota },
        time,
        snapshotId: id,
      } = message;
      const pending = { message, snapshot, feed, time, id, quota };
      if (message.isOnlyAlerts) {
        gather(message, Promise.resolve({ rows: new Map() }));
      } else if (time - Date.parse(snapshot.ingestTime) / 1000 > LONGEST_LEAD) {
        skipMisdated(pending);
      } else {
        if (time !== newestTimes.get(feed)) heardAt = performance.now();
        newestTimes.set(feed, time);
        enqueue(outliers.add(pending));
      }
    },

    isFull: () => timer.isFull(),

    dueInMs(isInputOver) {
      if (isInputOver) return isFinished ? Infinity : 0;
      return Math.min(
        timer.dueInMs(false),
        isLive ? polledAt + POLL_MS - performance.now() : Infinity,
      );
    },

    async take(isInputOver) {
      if (isInputOver) finish();
      else if (isLive) poll();
      timer.reset();
      // A replay that ends early is simply run again, and must then start from the same state.
      const isSaved = isLive ? outputs.length > 0 : isInputOver && !signal.aborted;
      const [results, position] = await Promise.all([
        Promise.all(outputs.splice(0)),
        checkpoints && isSaved ? sequence.call('copy') : undefined,
      ]);
      const taken = results.filter(({ message, rows }) => message ?? rows.size > 0);
      if (taken.length > 0 || isInputOver) outbox.resend(taken);
      let kept: UnwrittenRow[] = [];
      return {
        outputs: taken,
        commit(unwritten) {
          kept = outbox.keep(unwritten, taken);
          return Promise.resolve();
        },
        saveCheckpoint:
          checkpoints && position
            ? () => checkpoints.save(formatCheckpoint(position, kept))
            : undefined,
      };
    },
  };
}
