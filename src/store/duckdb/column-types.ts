import { quoteName, quoteText } from '../../sql/quote.js';
import type { Column, Table } from '../../tables/table.js';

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

/** A file of the table's rows as SQL that can follow FROM. `path` is SQL too. */
export function readJsonLines({ columns }: Table, path: string): string {
  const types = columns.map((each) => `${quoteText(each.name)}: ${quoteText(columnType(each))}`);
  return `read_json(${path}, format = 'newline_delimited', hive_partitioning = false,
    columns = {${types.join(', ')}})`;
}
