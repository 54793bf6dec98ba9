/**
 * The only place that answers a source. Rows become durable first, then the checkpoints are saved,
 * and then the messages are acknowledged.
 */
import { createNotifier } from '../common/async.js';
import { SYSTEM_CLOCK, type Clock } from '../common/clock.js';
import { sum } from '../common/collections.js';
import type { Delivery, Source } from '../sources/source.js';
import type { Row, Table } from '../tables/table.js';
import { createDayTracker, type DayOptions, type DayTracker } from './finished-days.js';
import { FLUSH, IN_FLIGHT } from './limits.js';
import type { SinkWriter } from './sink-writer.js';
import type { Batch } from './stage.js';

/** A flush starts before the source must stop, so that a backlog keeps coming during the upload. */
const NEARLY_FULL = 0.75;
/** A quota fills as soon as a backlog is pulled. This lets more than its first batch into the file. */
const FULL_QUOTA_WAIT_MS = 2000;

type Answer = 'ack' | 'nack';

export interface AcknowledgerOptions extends Omit<DayOptions, 'isOrdered'> {
  source: Pick<Source, 'ordered' | 'redelivers' | 'isRereadable'>;
  writer: SinkWriter;
  /** The longest that a row waits for others to share its file, in a sink that gathers rows. */
  flushWaitMs: number;
  /** Once it aborts, nothing waits. */
  signal: AbortSignal;
  clock?: Clock | undefined;
}

export interface Acknowledger {
  /** Every sink has taken or refused these rows, which are the new ones of a stage's batches. */
  written(
    stage: number,
    batches: readonly Batch[],
    rows: ReadonlyMap<Table, readonly Row[]>,
  ): Promise<void>;
  /** Answers the source once all that was written before this call is durable. */
  answer(delivery: Delivery, answer: Answer): void;
  /** For a delivery that gave no row and changed no state. */
  answerNow(delivery: Delivery, answer: Answer): void;
  /** Does its work whenever that is due, and for the last time when `work` has resolved. */
  runDuring(work: Promise<unknown>): Promise<void>;
}

/** What has been written since the last flush began. */
interface Unflushed {
  since: number;
  rows: number;
  answers: Map<Delivery, Answer>;
}

export function createAcknowledger(options: AcknowledgerOptions): Acknowledger {
  const { source, writer, flushWaitMs, signal, clock = SYSTEM_CLOCK } = options;
  const changed = createNotifier(clock);
  signal.addEventListener('abort', () => changed.notify());
  const days: DayTracker[] = [];
  /** By stage. A later batch's checkpoint covers an earlier one's. */
  const checkpoints = new Map<number, () => Promise<void>>();
  let unflushed: Unflushed | undefined;
  let daysCheckedAt = clock.nowMs();
  let hasReadSnapshots = false;

  function current(): Unflushed {
    changed.notify();
    return (unflushed ??= { since: clock.nowMs(), rows: 0, answers: new Map() });
  }

  function dueInMs({ since, rows, answers }: Unflushed): number {
    if (!writer.needsFlush || signal.aborted || rows >= FLUSH.rows) return 0;
    const held = [...answers.keys()];
    if (held.length >= NEARLY_FULL * IN_FLIGHT.messages) return 0;
    if (sum(held, ({ bytes }) => bytes.length) >= NEARLY_FULL * IN_FLIGHT.bytes) return 0;
    const isStalled = held.some(({ quota }) => quota?.isFull());
    return since + Math.min(flushWaitMs, isStalled ? FULL_QUOTA_WAIT_MS : Infinity) - clock.nowMs();
  }

  /** A backlog comes in any order, so only a long stretch of it shows how far it has come. */
  function takeFinishedDays(isLast: boolean): ReturnType<DayTracker['takeFinished']> {
    const isDue =
      source.ordered || writer.needsFlush || clock.nowMs() - daysCheckedAt >= FLUSH.waitMs;
    if (!isDue && !isLast) return [];
    daysCheckedAt = clock.nowMs();
    return days.flatMap((tracker) => tracker.takeFinished());
  }

  /** Rows that are written meanwhile may be stored too, but only the next call vouches for them. */
  async function confirm(isLast: boolean): Promise<void> {
    const answers = unflushed?.answers ?? [];
    const finishedDays = takeFinishedDays(isLast);
    // A replay that ends early is simply run again, and must then start from the same state.
    const isWhole = isLast && !signal.aborted && hasReadSnapshots;
    const saves = !source.isRereadable || isWhole ? [...checkpoints.values()] : [];
    if (saves.length > 0) checkpoints.clear();
    const hasRows = unflushed !== undefined;
    unflushed = undefined;
    changed.notify();
    if (hasRows) await writer.flush();
    if (isWhole) await writer.finish();
    for (const save of saves) await save();
    for (const [delivery, answer] of answers) delivery[answer]();
    for (const { table, day } of finishedDays) await writer.finishDay(table, day);
  }

  async function runDuring(work: Promise<unknown>): Promise<void> {
    let state: 'working' | 'done' | 'failed' = 'working';
    const enter = (next: typeof state) => (): void => {
      state = next;
      changed.notify();
    };
    work.then(enter('done'), enter('failed'));

    async function keepConfirming(): Promise<void> {
      while (state === 'working') {
        const ms = unflushed && dueInMs(unflushed);
        // A quota does not say when it fills.
        if (ms === undefined || ms > 0) await changed.next(ms && Math.min(ms, FULL_QUOTA_WAIT_MS));
        else await confirm(false);
      }
      if (state === 'done') await confirm(true);
    }
    await Promise.all([work, keepConfirming()]);
  }

  return {
    async written(stage, batches, rows) {
      // While one flush is held up, only the rows of one more are gathered.
      while (unflushed && unflushed.rows >= FLUSH.rows) await changed.next();
      const times = batches.flatMap(({ outputs }) =>
        outputs.flatMap(({ message }) => message?.time ?? []),
      );
      hasReadSnapshots ||= times.length > 0;
      (days[stage] ??= createDayTracker({ ...options, isOrdered: source.ordered })).add(
        times,
        rows,
      );
      current().rows += sum(rows.values(), ({ length }) => length);
      for (const { saveCheckpoint } of batches)
        if (saveCheckpoint) checkpoints.set(stage, saveCheckpoint);
    },
    answer(delivery, answer) {
      // To a source that never delivers again, the answer only frees the snapshot's memory.
      if (source.redelivers) current().answers.set(delivery, answer);
      else delivery[answer]();
    },
    answerNow: (delivery, answer) => delivery[answer](),
    runDuring,
  };
}
