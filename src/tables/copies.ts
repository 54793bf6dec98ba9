/**
 * Which of two copies of a row is kept, in every destination: the one with more of the feed behind
 * it, then a complete one, then the newer.
 */
import { nullable, type Row, type Table } from './table.js';

export const SNAPSHOTS_SEEN = nullable(
  'snapshots_seen',
  'INTEGER',
  'How many snapshots of the last 6 hours were behind it. Of two copies, the one with more wins.',
);

/**
 * A complete row from a release that did not count may have the whole feed behind it, so it beats
 * every counted copy. Twice this is the version that such rows have in Elasticsearch.
 */
const UNCOUNTED = 500_000;

function isComplete({ copies }: Table, row: Row): boolean {
  return !copies?.completeWhen || row[copies.completeWhen.column] === copies.completeWhen.equals;
}

/** Its writer will write it again if the feed goes on. */
export const isProvisional = (table: Table, row: Row): boolean =>
  table.copies?.evidenceEndsAt !== undefined && !isComplete(table, row);

/** A copy replaces an older one unless its rank is lower. */
export function rankOf(table: Table, row: Row): number {
  const complete = Number(isComplete(table, row));
  return 2 * ((row.snapshots_seen as number | null) ?? complete * UNCOUNTED) + complete;
}

/**
 * `rankOf` in SQL that every store understands.
 * @param column Gives the SQL for a column's value.
 */
export function rankSql({ copies }: Table, column = (name: string): string => name): string {
  const seen = column(SNAPSHOTS_SEEN.name);
  if (!copies?.completeWhen) return `COALESCE(${seen}, ${UNCOUNTED})`;
  const { column: name, equals } = copies.completeWhen;
  const condition = equals === true ? column(name) : `${column(name)} = '${equals}'`;
  return `CASE WHEN ${condition} THEN 2 * COALESCE(${seen}, ${UNCOUNTED}) + 1 ELSE 2 * COALESCE(${seen}, 0) END`;
}

/** The winning copy of each row, of rows that are in the order of their writing. */
export function winningCopies(table: Table, rows: readonly Row[]): Row[] {
  const byId = new Map<string, Row>();
  for (const row of rows) {
    const older = byId.get(row.row_id);
    if (!older || (table.copies && rankOf(table, row) >= rankOf(table, older))) {
      byId.set(row.row_id, row);
    }
  }
  return [...byId.values()];
}
