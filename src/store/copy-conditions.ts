/** The rule for copies, as the conditions of the statements that write rows. */
import { quoteName, quoteText } from '../sql/quote.js';
import { rankSql } from '../tables/copies.js';
import { addDays, type DayRange, type DayScope } from '../tables/days.js';
import { isPartitionedByDate, type Table } from '../tables/table.js';

/** Whether the copy `newer` replaces the copy `older`. One that is the same does not, and costs no write. */
export function replacesSql(table: Table, newer: string, older: string): string {
  if (!table.copies) return 'false';
  // A table whose owner has not upgraded it lacks the newer columns.
  const columnOf = (copy: string) => (name: string) =>
    table.columns.some((column) => column.name === name) ? `${copy}.${quoteName(name)}` : 'NULL';
  const valuesOf = (copy: string): string =>
    `(${table.columns.map(({ name }) => columnOf(copy)(name)).join(', ')})`;
  return `(${rankSql(table, columnOf(newer))} >= ${rankSql(table, columnOf(older))}
    AND ${valuesOf(newer)} IS DISTINCT FROM ${valuesOf(older)})`;
}

export function inDaysSql(table: Table, { from, to }: DayRange): string {
  const column = quoteName(table.partitionBy);
  const startOf = (day: string): string =>
    isPartitionedByDate(table)
      ? `DATE ${quoteText(day)}`
      : `TIMESTAMPTZ ${quoteText(`${day} 00:00:00+00`)}`;
  const bounds = [
    from && `${column} >= ${startOf(from)}`,
    to && `${column} < ${startOf(addDays(to, 1))}`,
  ];
  return bounds.filter(Boolean).join(' AND ') || 'true';
}

/** @param quote Makes a literal of a text, as the store reads one. */
export function inScopeSql(table: Table, { day, where }: DayScope, quote = quoteText): string {
  const lists = Object.entries(where).map(
    ([name, values]) => `${quoteName(name)} IN (${['NULL', ...values.map(quote)].join(', ')})`,
  );
  return [inDaysSql(table, { from: day, to: day }), ...lists].join(' AND ');
}
