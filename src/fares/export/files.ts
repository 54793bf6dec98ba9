import { quoteCsvField } from '../../common/csv.js';
import { valueOf, type FareTable, type FareTableName } from '../tables.js';
import { inOrder } from './rows.js';

export interface OutputFile {
  name: string;
  read(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

export const fileNameOf = (table: FareTableName): string => `${table}.txt`;

/** UTF-8 with no byte-order mark, and LF after each line. */
export function fileBytes(name: FareTableName, table: FareTable): Buffer {
  const { columns, rows } = inOrder(name, table);
  const records = [columns, ...rows.map((row) => columns.map((column) => valueOf(row, column)))];
  return Buffer.from(records.map((fields) => `${fields.map(quoteCsvField).join(',')}\n`).join(''));
}
