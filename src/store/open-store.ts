import type { DuckDb } from '../clients/duckdb/database.js';
import type { Reader } from '../clients/duckdb/read.js';
import type { IsoDate } from '../common/time-zone.js';
import type { DayRange } from '../tables/days.js';
import type { Table } from '../tables/table.js';

/** What every reader gets, from any kind of store: each table with today's columns, and the views. */
export interface OpenStore extends DuckDb {
  /** Use it for any statement that names the store's tables or views. */
  reader: Reader;
  /** Undefined if the store has no such table. */
  table(table: Table): Promise<StoredTable | undefined>;
}

export interface StoredTable {
  /** Those that have rows, in order. */
  days(): Promise<IsoDate[]>;
  /**
   * One copy of each row of these days, as SQL that can follow FROM on the store's `connection`. It
   * is valid until the next call for any table.
   */
  rows(range?: DayRange): Promise<string>;
  /** The rows of these days that `replay --replace` has removed. Some may have come back since. */
  removedIds(range: DayRange): Promise<string[]>;
  /** In order. A bucket's listing tells which days have changed, with no file fetched. */
  listedDays?:
    { day: IsoDate; bytes: number; files: [key: string, version: string][] }[] | undefined;
}

export interface Selection extends DayRange {
  /** All that `reader` will run. It tells which of a remote store's tables to list. Without it, none. */
  sql?: string;
  /** DuckDB's. */
  settings?: Record<string, string>;
}
