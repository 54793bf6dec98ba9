import { compareText } from '../../common/collections.js';
import { type FareRow, type FareTable, valueOf } from '../tables.js';

export const distinct = (values: Iterable<string>): string[] => [...new Set(values)].sort();

export const valuesIn = (rows: readonly FareRow[] | undefined, column: string): string[] =>
  distinct((rows ?? []).map((row) => valueOf(row, column)));

export const keyOf = (row: FareRow, columns: readonly string[]): string =>
  columns.map((column) => valueOf(row, column)).join('\0');

export const newRow = (place: string, values: Record<string, string>): FareRow => ({
  place,
  values: new Map(Object.entries(values)),
});

export const changed = (row: FareRow, values: Record<string, string>): FareRow => ({
  place: row.place,
  values: new Map([...row.values, ...Object.entries(values)]),
});

export const sortedRows = (rows: readonly FareRow[], columns: readonly string[]): FareRow[] =>
  rows
    .map((row) => ({ row, key: `${keyOf(row, columns)}\0${row.place}` }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ row }) => row);

/** The table with these rows in a fixed order, and with any of `needed` that it lacked. */
export function withRows(
  table: Omit<FareTable, 'rows'>,
  rows: readonly FareRow[],
  needed: readonly string[] = [],
): FareTable {
  const columns = [...new Set([...table.columns, ...needed])];
  return { source: table.source, columns, rows: sortedRows(rows, columns) };
}

/** Hands out each id as it is asked for, with a `+` after it for as long as it is taken. */
export function idsBesides(existing: Iterable<string>): (wanted: string) => string {
  const taken = new Set(existing);
  return (wanted) => {
    let id = wanted;
    while (taken.has(id)) id += '+';
    taken.add(id);
    return id;
  };
}
