/** Steps a sequential processor through ordered snapshots, from a checkpoint if there is one. */
import { append } from '../common/collections.js';
import { MINUTE, type Seconds } from '../common/time.js';
import type { Emit, FeedSnapshot, Findings, SequentialProcessor } from '../processors/processor.js';
import { addTime, snapshotsBehind, type SnapshotTimes } from '../processors/snapshot-times.js';
import type { Row, Table } from '../tables/table.js';
import { LONGEST_LAG } from './order/watermark.js';
import type { Output } from './stage.js';

/** How many snapshots a repeat is known among: an hour of every subway feed. */
const REMEMBERED_SNAPSHOTS = 1024;
const ID_DIGITS = 12;
/** Two inputs that follow each other can overlap by this much, since feeds' clocks differ. */
const SEAM: Seconds = 2 * MINUTE;

/** A processor's state, and how far through the input it is. */
export interface Progress<State> {
  /** The time of the newest snapshot processed. */
  clock: Seconds | null;
  /** The latest snapshots processed, oldest first, by which a repeat is known. */
  snapshotIds: string[];
  times: SnapshotTimes;
  /** The time of each feed's newest snapshot. */
  feeds: Map<string, Seconds>;
  state: State;
}

export interface SavedSequence<State> {
  main: Progress<State>;
  /** Each feed whose clock is far behind the others' is followed in a state of its own. */
  lagging: Map<string, Progress<State>>;
}

export interface SequenceResult extends Omit<Output, 'message'> {
  /** Of the snapshot, if it was processed and not skipped. */
  time?: Seconds;
}

export interface Sequence<State = unknown> {
  readonly processor: SequentialProcessor<State>;
  state(): State;
  /** The main state, and then that of each feed that is followed apart. */
  states(): State[];
  /** A copy that can go on without changing this one. */
  fork(): Sequence<State>;
  /**
   * @param canRewind The input may start before the checkpoint. A checkpoint says nothing of what
   *   today's destinations hold, so those snapshots are processed from an empty state. At the first
   *   new one the checkpoint takes over, but only if it has seen all of them, and more.
   */
  restore(saved: SavedSequence<State>, canRewind: boolean): void;
  process(snapshot: FeedSnapshot, snapshotId: string): SequenceResult;
  /** For a snapshot that has no place in the order. */
  skip(snapshot: FeedSnapshot): SequenceResult;
  idle(): SequenceResult;
  flush(): SequenceResult;
  /** Undefined while the stored checkpoint has seen all that this run has. */
  toSave(): SavedSequence<State> | undefined;
}

export const progressOf = <State>(state: State): Progress<State> => ({
  clock: null,
  snapshotIds: [],
  times: [],
  feeds: new Map(),
  state,
});

interface Start<State> extends SavedSequence<State> {
  /** A checkpoint that the input has not reached yet. */
  ahead?: Progress<State> | undefined;
}

export function createSequence<State>(
  processor: SequentialProcessor<State>,
  start: Start<State> = { main: progressOf(processor.initialState()), lagging: new Map() },
): Sequence<State> {
  let { main, lagging, ahead } = start;

  /** Runs one call of the processor, and adds to each row how much of the feed is behind it. */
  function run(
    { times, clock }: Progress<State>,
    time: Seconds | null,
    call: (emit: Emit) => Findings | undefined,
    rows = new Map<Table, Row[]>(),
  ): SequenceResult {
    const findings = call((table, row) => {
      const seen = snapshotsBehind(times, time ?? clock ?? 0, table, row);
      append(rows, table, table.copies ? Object.assign(row, { snapshots_seen: seen }) : row);
    });
    return { ...findings, rows, madeAt: clock ?? time ?? 0 };
  }

  const skip = (snapshot: FeedSnapshot): SequenceResult =>
    run(main, snapshot.time, (emit) => processor.skip(main.state, snapshot, emit));

  const flush = (progress: Progress<State>, rows?: SequenceResult['rows']): SequenceResult =>
    run(progress, null, (emit) => processor.flush(progress.state, emit), rows);

  function advance(progress: Progress<State>, snapshot: FeedSnapshot, id: string): SequenceResult {
    const { time, feed } = snapshot;
    if (!isNewTo(progress, time, id)) {
      const isRepeat = progress.snapshotIds.includes(id);
      return { ...skip(snapshot), isLate: !isRepeat, isCounted: isRepeat };
    }
    addTime(progress.times, time);
    const result = run(progress, time, (emit) => processor.process(progress.state, snapshot, emit));
    progress.clock = time;
    progress.feeds.set(feed, time);
    if (progress.snapshotIds.push(id) > REMEMBERED_SNAPSHOTS) progress.snapshotIds.shift();
    return { ...result, time };
  }

  function isLagging({ time, feed }: FeedSnapshot): boolean {
    if (lagging.has(feed)) return time < ((ahead ?? main).clock ?? 0);
    const isNewestOfFeed = time > (main.feeds.get(feed) ?? 0);
    return isNewestOfFeed && (main.clock ?? 0) - time > LONGEST_LAG / 2;
  }

  function meetCheckpoint(stored: Progress<State>, { time, feed }: FeedSnapshot, id: string): void {
    if (isNewTo(stored, time, id)) {
      if (main.clock === null || stored.snapshotIds.length > main.snapshotIds.length) main = stored;
      ahead = undefined;
      return;
    }
    const isAtSeam =
      (stored.clock ?? 0) - time <= SEAM && (stored.feeds.has(feed) || stored.feeds.size === 0);
    if (!isAtSeam && !stored.snapshotIds.includes(id)) ahead = undefined;
  }

  return {
    processor,
    state: () => main.state,
    states: () => [main, ...lagging.values()].map(({ state }) => state),
    fork: () => createSequence(processor, structuredClone({ main, lagging, ahead })),
    toSave: () => (ahead ? undefined : { main, lagging }),
    restore(saved, canRewind) {
      ({ lagging } = saved);
      if (canRewind) ahead = saved.main;
      else ({ main } = saved);
    },

    process(snapshot, snapshotId) {
      const id = snapshotId.slice(0, ID_DIGITS);
      const apart = lagging.get(snapshot.feed);
      if (isLagging(snapshot)) {
        const own = apart ?? progressOf(processor.initialState());
        lagging.set(snapshot.feed, own);
        const result = advance(own, snapshot, id);
        return { ...result, flaws: [...(result.flaws ?? []), 'feed_clock_behind'] };
      }
      if (ahead) meetCheckpoint(ahead, snapshot, id);
      const result = advance(main, snapshot, id);
      // It has caught up, and is followed with the others again.
      if (apart && lagging.delete(snapshot.feed)) flush(apart, result.rows);
      return result;
    },

    skip,
    idle: () => run(main, null, (emit) => (processor.idle(main.state, emit), {})),
    flush() {
      const result = flush(main);
      for (const progress of lagging.values()) flush(progress, result.rows);
      return result;
    },
  };
}

function isNewTo({ clock, snapshotIds }: Progress<unknown>, time: Seconds, id: string): boolean {
  return clock === null || time > clock || (time === clock && !snapshotIds.includes(id));
}
