import type { IsoTime, Seconds } from '../common/time.js';

/** A column as BigQuery's JSON schema writes it. Every other sink derives its types from this. */
export interface Column {
  name: string;
  type: 'STRING' | 'INTEGER' | 'FLOAT' | 'BOOLEAN' | 'DATE' | 'TIMESTAMP' | 'RECORD';
  mode: 'REQUIRED' | 'NULLABLE' | 'REPEATED';
  description: string;
  /** The members of a RECORD. */
  fields?: readonly Column[];
  /** The version of its table that added it. Stores of earlier versions lack it. */
  addedIn?: number;
}

export interface Table {
  name: string;
  /** Raised when the columns change. Sinks record it, to migrate older data and refuse newer. */
  version: number;
  description: string;
  /** Always with `row_id`. */
  columns: readonly Column[];
  /** A REQUIRED DATE, or a TIMESTAMP partitioned by UTC day. Rows with one `row_id` agree on it. */
  partitionBy: string;
  clusterBy: readonly string[];
  /** Null where a row depends on one report alone, so that the first copy can stay. */
  copies: CopyRule | null;
  /** STRING columns that hold sentences, which a search engine indexes word by word. */
  searchable?: readonly string[];
}

/** For a table with the column `snapshots_seen`. `copies.ts` has the rule that this completes. */
export interface CopyRule {
  /** The value that marks a complete copy. Without it, all are complete. */
  completeWhen?: { column: string; equals: string | true };
  /**
   * For a row that may be written again as the feed goes on: the feed time up to which snapshots
   * count for it. Without it, they count up to the one that gave the row.
   */
  evidenceEndsAt?: (row: Row) => Seconds;
  /** Further columns on which copies agree, so that a filter on them reaches the files. */
  agreeOn?: readonly string[];
  /** SQL for ORDER BY. It stands in for "the newer" where a store keeps no order of writes. */
  tieBreak?: readonly string[];
}

/** A TIMESTAMP is an `IsoTime` and a DATE is `YYYY-MM-DD`, so a row is its own JSON. */
export type Value = string | number | boolean | null | readonly Value[] | { [name: string]: Value };

/** Has a key for each of its table's columns, in their order. */
export interface Row {
  readonly row_id: string;
  readonly [column: string]: Value;
}

type ColumnOf = (name: string, type: Column['type'], description: string) => Column;

export const required: ColumnOf = (name, type, description) => ({
  name,
  type,
  mode: 'REQUIRED',
  description,
});

export const nullable: ColumnOf = (...args) => ({ ...required(...args), mode: 'NULLABLE' });

export const repeated: ColumnOf = (...args) => ({ ...required(...args), mode: 'REPEATED' });

/** New columns go at the end of their table, and are never REQUIRED. */
export const addedIn = (version: number, ...columns: Column[]): Column[] =>
  columns.map((column) => ({ ...column, addedIn: version }));

export function partitionTime(table: Table, row: Row): IsoTime {
  return row[table.partitionBy] as IsoTime;
}

export function isPartitionedByDate({ columns, partitionBy }: Table): boolean {
  return columns.some(({ name, type }) => name === partitionBy && type === 'DATE');
}
