import type { DuckDBConnection, DuckDBValue, JS } from '@duckdb/node-api';
import { messageOf, TracksideError } from '../../common/errors.js';

/** A connection, or something that fetches a statement's files before it runs it. */
export type Reader = Pick<DuckDBConnection, 'stream'>;

export interface ResultPage {
  columns: string[];
  /** Plain JSON values: times are ISO 8601, and only integers too large for a number are text. */
  rows: unknown[][];
}

/** Streams a query's result. There is always a first page, for the sake of its column names. */
export async function* readPages(
  connection: Reader,
  sql: string,
  parameters?: Record<string, DuckDBValue>,
): AsyncGenerator<ResultPage> {
  try {
    const result = await connection.stream(sql, parameters);
    const columns = result.deduplicatedColumnNames();
    const isDate = result.columnTypes().map((type) => type.toString() === 'DATE');
    let isEmpty = true;
    for await (const rows of result.yieldRowsJs()) {
      isEmpty = false;
      yield { columns, rows: rows.map((row) => row.map((value, at) => plain(value, isDate[at]))) };
    }
    if (isEmpty) yield { columns, rows: [] };
  } catch (error) {
    throw new TracksideError(messageOf(error).replace(/ LINE \d+:.*/, ''));
  }
}

export async function readAll(...query: Parameters<typeof readPages>): Promise<ResultPage> {
  const all: ResultPage = { columns: [], rows: [] };
  for await (const { columns, rows } of readPages(...query)) {
    all.columns = columns;
    all.rows.push(...rows);
  }
  return all;
}

function plain(value: JS, isDate = false): unknown {
  if (typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }
  if (value instanceof Date) return isDate ? value.toJSON().slice(0, 10) : value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map((item) => plain(item));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, plain(item)]));
}
