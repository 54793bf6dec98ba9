import type { DetailedSnapshot, StopTimeUpdate } from '../feed/snapshot.js';
import type { ArrivalRow } from '../tables/arrivals.js';
import type { Row, Table } from '../tables/table.js';

export type Emit = (table: Table, row: Row) => void;

/** A snapshot with the short name of the feed that it came from. */
export interface FeedSnapshot extends DetailedSnapshot {
  feed: string;
}

/** What a processor adds to the counters, the page and the log. */
export interface Findings {
  arrivals?: ArrivalRow[] | undefined;
  flaws?: string[];
  /** One for each run that has made its first call, when there is a timetable. */
  matches?: { routeId: string | null; isMatched: boolean }[];
  /** By the number of its run: the stops that each trip update has yet to leave. */
  predictions?: ReadonlyMap<number, readonly StopTimeUpdate[]> | undefined;
  /** Whole sentences, for the log. */
  warnings?: string[];
}

/**
 * A processor that needs every feed's snapshots in one feed-time order, and so has one owner. It has
 * no client library, clock or I/O: the same snapshots always give the same rows. Its state is plain
 * data and maps, changed in place, and a checkpoint is a copy of it.
 */
export interface SequentialProcessor<State> {
  initialState(): State;
  /** Today's state, from that of a checkpoint of an earlier format. */
  migrate(stored: unknown, format: number): State;
  /** Called once for each snapshot, in order. */
  process(state: State, snapshot: FeedSnapshot, emit: Emit): Findings;
  /** Called instead for a repeated, late or misdated snapshot. It must not change the state. */
  skip(state: State, snapshot: FeedSnapshot, emit: Emit): Findings;
  /** Called when no live feed has sent anything new for 3 minutes, so that feed time stands still. */
  idle(state: State, emit: Emit): void;
  /** Called at the end of the input, for rows that are not settled. It must not change the state. */
  flush(state: State, emit: Emit): Findings;
}
