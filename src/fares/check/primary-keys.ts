import { listed } from '../../common/listed.js';
import type { FareFinding } from '../finding.js';
import { REFERENCE, type ReferenceColumn } from '../reference.js';
import { valueOf, type FareRow, type FareTable, type FareTableName } from '../tables.js';
import { findingOf } from './codes.js';
import { parseInteger, parseTime } from './values.js';

export function* checkPrimaryKey(name: FareTableName, table: FareTable): Generator<FareFinding> {
  const { columns, key } = REFERENCE[name];
  const parts = columns.filter((column) => key.includes(column.name));
  const shown = parts.map((part) => part.name).filter((part) => table.columns.includes(part));
  const firstRows = new Map<string, FareRow>();
  for (const row of table.rows) {
    // A required value that is missing has its own finding.
    if (parts.some((part) => part.required && valueOf(row, part.name) === '')) continue;
    const identity = JSON.stringify(parts.map((part) => meaningOf(row, part)));
    const first = firstRows.get(identity);
    if (!first) {
      firstRows.set(identity, row);
      continue;
    }
    const message = `No two rows may have the same ${listed(shown.length > 0 ? shown : key)}. This repeats ${first.place}.`;
    yield findingOf('duplicate_key', message, {
      source: table.source,
      row: row.place,
      column: shown.length === 1 ? shown[0] : undefined,
      value: shown.map((part) => valueOf(row, part)).join(),
    });
  }
}

/** 8:00:00 is the same key as 08:00:00. */
function meaningOf(row: FareRow, { name, type }: ReferenceColumn): string | number {
  const value = valueOf(row, name).trim();
  if (type === 'time') return parseTime(value) ?? value;
  return type === 'integer' ? (parseInteger(value) ?? value) : value;
}
