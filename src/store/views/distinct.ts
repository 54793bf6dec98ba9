import { rankSql } from '../../tables/copies.js';
import type { Table } from '../../tables/table.js';

export interface CopyOrder {
  /** Further columns on which copies agree. */
  agreeOn?: readonly string[] | undefined;
  /** SQL that puts the newer copy first, where the store knows it. */
  newerFirst?: string;
}

/** A QUALIFY clause that keeps the winning copy of each row. */
export function oneCopy(table: Table, { agreeOn = [], newerFirst }: CopyOrder = {}): string {
  const { copies, columns, partitionBy } = table;
  const has = (name: string): boolean => columns.some((column) => column.name === name);
  const order = copies
    ? [`${rankSql(table)} DESC`, ...(newerFirst ? [newerFirst] : (copies.tieBreak ?? []))]
    : [has('ingest_time') ? 'ingest_time' : 'row_id'];
  const hasId = columns.some(({ name, mode }) => name === 'row_id' && mode === 'REQUIRED');
  // A filter reaches the table's partitions only if its column is named in PARTITION BY.
  return `QUALIFY ${hasId ? '' : 'row_id IS NULL OR '}1 = ROW_NUMBER() OVER (
  PARTITION BY ${[partitionBy, ...agreeOn, 'row_id'].join(', ')}
  ORDER BY
    ${order.join(',\n    ')}
)`;
}

export function distinctView(table: Table, from: string, order?: CopyOrder): string {
  return `SELECT *\nFROM ${from}\n${oneCopy(table, order)}`;
}
