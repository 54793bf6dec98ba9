import type { Finding } from '../common/finding.js';
import type { IsoDate } from '../common/time-zone.js';
import type { DayScope } from '../tables/days.js';
import type { Row, Table } from '../tables/table.js';
import type { WriteResult } from '../tables/write-result.js';

export type { WriteResult };

/** A place from which `--keep` deletes. */
export interface Expiring {
  readonly name: string;
  /**
   * Deletes only what Trackside wrote, also in tables that this run does not write. Writes may go on
   * meanwhile. Resolves to what went, as in "12 rows of alerts".
   */
  deleteDaysBefore(day: IsoDate): Promise<string[]>;
}

/**
 * Calls come in the order `open`, any number of `write`s one at a time, `close`. A sink keeps a
 * deadline on its own requests but never waits to retry: the caller does that, for all sinks alike.
 */
export interface Sink extends Partial<Expiring> {
  /** For messages and metrics. Holds no secret. */
  readonly name: string;
  /** The names of the only tables that it stores. Without it, all. */
  readonly tables?: readonly string[];
  /**
   * Checks or creates the tables. May be called again after it rejected, with a message for the
   * user; a `SetupError` when trying again cannot help.
   */
  open(tables: readonly Table[]): Promise<void>;
  /** In place of `open`, for a sink whose `open` would create something. */
  examine?(tables: readonly Table[]): Promise<Finding>;
  /** A rejection defers all rows: they may or may not be stored, and will be sent again. */
  write(table: Table, rows: readonly Row[]): Promise<WriteResult>;
  /**
   * For a sink that gathers rows: those that `write` took before this call are durable once it
   * resolves, and not before. It keeps them when it rejects. Writes may go on meanwhile.
   */
  flush?(): Promise<void>;
  /** Marks a day as finished, if it has rows. Called between flushes, while writes may go on. */
  finishDay?(table: Table, day: IsoDate): Promise<void>;
  /**
   * Stores these rows in place of those in the scope, and of those with the same ids, whichever
   * copy is better. It never leaves the day with neither, and is durable when it resolves.
   */
  replaceDay?(table: Table, scope: DayScope, batches: AsyncIterable<readonly Row[]>): Promise<void>;
  /** Called once the whole input is written and flushed, and not after a failure or a signal. */
  finish?(): Promise<void>;
  /** Does not flush. Safe to call when `open` failed. */
  close(): Promise<void>;
}
