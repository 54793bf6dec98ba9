/** For sinks that gather rows into files: when to flush them, and what waits until then. */
import { createNotifier } from '../common/async.js';
import { sum } from '../common/collections.js';
import type { Delivery } from '../sources/source.js';
import { AT_ONCE, type Settler } from './commit.js';
import { createDayTracker, type DayOptions, type DayTracker } from './finished-days.js';
import { FLUSH, IN_FLIGHT } from './limits.js';
import type { SinkWriter } from './sink-writer.js';
import type { Batch } from './stage.js';

/** A flush starts before the source must stop, so that a backlog keeps coming during the upload. */
const NEARLY_FULL = 0.75;
/** A quota fills as soon as a backlog is pulled. This lets more than its first batch into the file. */
const FULL_QUOTA_WAIT_MS = 2000;

export interface FlushOptions extends DayOptions {
  writer: SinkWriter;
  /** The longest that a row waits for others to share its file. */
  waitMs: number;
  /** Once it aborts, nothing waits. */
  signal: AbortSignal;
}

export interface Flusher {
  /** One for each stage. */
  createSettler(): Settler;
  /** Flushes whenever that is due, and for the last time when `work` has resolved. */
  runDuring(work: Promise<unknown>): Promise<void>;
}

/** What has been written since the last flush began. */
interface Unflushed {
  since: number;
  rows: number;
  /** A stage's latest checkpoint stands for its earlier ones. */
  checkpoints: Map<Settler, Batch['saveCheckpoint']>;
  answers: Map<Delivery, 'ack' | 'nack'>;
}

export function createFlusher(options: FlushOptions): Flusher {
  const { writer, waitMs, signal, isOrdered } = options;
  const changed = createNotifier();
  signal.addEventListener('abort', () => changed.notify());
  const trackers: DayTracker[] = [];
  let unflushed: Unflushed | undefined;

  function current(): Unflushed {
    changed.notify();
    unflushed ??= { since: performance.now(), rows: 0, checkpoints: new Map(), answers: new Map() };
    return unflushed;
  }

  function dueInMs({ since, rows, answers }: Unflushed): number {
    const held = [...answers.keys()];
    const isFull =
      rows >= FLUSH.rows ||
      held.length >= NEARLY_FULL * IN_FLIGHT.messages ||
      sum(held, ({ bytes }) => bytes.length) >= NEARLY_FULL * IN_FLIGHT.bytes;
    if (isFull || signal.aborted) return 0;
    const isStalled = held.some(({ quota }) => quota?.isFull());
    return since + Math.min(waitMs, isStalled ? FULL_QUOTA_WAIT_MS : Infinity) - performance.now();
  }

  /** Rows that are written meanwhile may be stored too, but only the next flush vouches for them. */
  async function flush({ checkpoints, answers }: Unflushed): Promise<void> {
    const finished = trackers.flatMap((tracker) => tracker.takeFinished());
    unflushed = undefined;
    changed.notify();
    await writer.flush();
    for (const save of checkpoints.values()) await save?.();
    for (const [delivery, answer] of answers) delivery[answer]();
    for (const { table, day } of finished) await writer.finishDay(table, day);
  }

  function createSettler(): Settler {
    const tracker = createDayTracker(options);
    trackers.push(tracker);
    const settler: Settler = {
      async written(batches, rows) {
        // While one flush is held up, only the rows of one more are gathered.
        while (unflushed && unflushed.rows >= FLUSH.rows) await changed.next();
        const times = batches.flatMap(({ outputs }) =>
          outputs.flatMap(({ message }) => message?.time ?? []),
        );
        tracker.add(times, rows);
        const waiting = current();
        waiting.rows += sum([...rows.values()], ({ length }) => length);
        if (!writer.needsFlush) return AT_ONCE.written(batches, rows);
        for (const { saveCheckpoint } of batches) {
          if (saveCheckpoint) waiting.checkpoints.set(settler, saveCheckpoint);
        }
      },
      settle(delivery, answer) {
        // Files and polled feeds never deliver again. Their answer only frees the snapshot's memory.
        if (isOrdered || !writer.needsFlush) delivery[answer]();
        else current().answers.set(delivery, answer);
      },
    };
    return settler;
  }

  async function runDuring(work: Promise<unknown>): Promise<void> {
    let state: 'working' | 'done' | 'failed' = 'working';
    const enter = (next: typeof state) => (): void => {
      state = next;
      changed.notify();
    };
    work.then(enter('done'), enter('failed'));

    async function keepFlushing(): Promise<void> {
      while (state === 'working' || (state === 'done' && unflushed)) {
        const ms = unflushed && state === 'working' ? dueInMs(unflushed) : 0;
        if (!unflushed) await changed.next();
        // A quota does not say when it fills.
        else if (ms > 0) await changed.next(Math.min(ms, FULL_QUOTA_WAIT_MS));
        else await flush(unflushed);
      }
    }
    await Promise.all([work, keepFlushing()]);
  }

  return { createSettler, runDuring };
}
