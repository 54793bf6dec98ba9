import type { IsoTime } from '../common/time.js';

/** A column as BigQuery's JSON schema writes it. Every other sink derives its types from this. */
export interface Column {
  name: string;
  type: 'STRING' | 'INTEGER' | 'FLOAT' | 'BOOLEAN' | 'DATE' | 'TIMESTAMP' | 'RECORD';
  mode: 'REQUIRED' | 'NULLABLE' | 'REPEATED';
  description: string;
  /** The members of a RECORD. */
  fields?: readonly Column[];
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
  /** A BOOLEAN column. A row in which it is false gives way to a later row with its `row_id`. */
  finalWhen?: string;
  /** STRING columns that hold sentences, which a search engine indexes word by word. */
  searchable?: readonly string[];
  /** What the views in infrastructure/sql call it, whatever its name. Absent where none reads it. */
  viewSource?: 'positions' | 'alerts';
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

export function partitionTime(table: Table, row: Row): IsoTime {
  return row[table.partitionBy] as IsoTime;
}

export function isFinal({ finalWhen }: Table, row: Row): boolean {
  return finalWhen === undefined || row[finalWhen] !== false;
}

export function isPartitionedByDate({ columns, partitionBy }: Table): boolean {
  return columns.some(({ name, type }) => name === partitionBy && type === 'DATE');
}
