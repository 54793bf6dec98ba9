import { REFERENCE } from '../reference.js';
import {
  valueOf,
  type FareRow,
  type Fares,
  type FareTable,
  type FareTableName,
} from '../tables.js';
import { FROM, TO } from '../transfers/discounts.js';
import { sortedRows } from '../transfers/rows.js';

/** A row's key, as PostgreSQL's own errors write one: `(area_id, stop_id)=(city, union)`. */
export function placeOf(table: FareTableName, values: ReadonlyMap<string, string>): string {
  const key = (values.has(FROM) ? [FROM, TO] : REFERENCE[table].key).filter((column) =>
    values.has(column),
  );
  const columns = key.length > 0 ? key : [...values.keys()];
  if (columns.length === 0) return 'an empty row';
  return `(${columns.join(', ')})=(${columns.map((column) => values.get(column)).join(', ')})`;
}

/** By key and then by the other columns, so that neither storage nor collation orders a file. */
export function inOrder(name: FareTableName, table: FareTable): FareTable {
  const columns = new Set([...REFERENCE[name].key, ...table.columns]);
  return { ...table, rows: sortedRows(table.rows, [...columns]) };
}

/** @param change Returns undefined to leave a value as it is. */
export function changeColumn(
  fares: Fares,
  name: FareTableName,
  column: string,
  change: (value: string, row: FareRow) => string | undefined,
): Fares {
  const table = fares.get(name);
  if (!table) return fares;
  const rows = table.rows.map((row) => {
    const value = change(valueOf(row, column), row);
    return value === undefined ? row : { ...row, values: new Map(row.values).set(column, value) };
  });
  return new Map(fares).set(name, { ...table, rows });
}
