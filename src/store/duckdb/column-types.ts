import { quoteName } from '../../sql/quote.js';
import type { Column } from '../../tables/table.js';

/** Spelled as DuckDB's catalog spells them, so that the two can be compared. */
const SCALAR_TYPES = {
  STRING: 'VARCHAR',
  INTEGER: 'BIGINT',
  FLOAT: 'DOUBLE',
  BOOLEAN: 'BOOLEAN',
  DATE: 'DATE',
  TIMESTAMP: 'TIMESTAMP WITH TIME ZONE',
};

export function columnType({ type, mode, fields = [] }: Column): string {
  const element =
    type === 'RECORD' ? `STRUCT(${fields.map(nameAndType).join(', ')})` : SCALAR_TYPES[type];
  return mode === 'REPEATED' ? `${element}[]` : element;
}

export function columnDefinition(column: Column): string {
  return nameAndType(column) + (column.mode === 'REQUIRED' ? ' NOT NULL' : '');
}

function nameAndType(column: Column): string {
  return `${quoteName(column.name)} ${columnType(column)}`;
}

/** For a SELECT list. */
export const nullColumn = (column: Column): string =>
  `NULL::${columnType(column)} AS ${quoteName(column.name)}`;
