import type { DuckDBConnection, DuckDBValue, DuckDBValueConverter, JS } from '@duckdb/node-api';
import { isAbort, messageOf, TracksideError } from '../../common/errors.js';

/** A connection, or something that fetches a statement's files before it runs it. */
export type Reader = Pick<DuckDBConnection, 'stream'>;

export interface ResultPage {
  columns: string[];
  /** Plain JSON values: times are ISO 8601, with a `Z` if they have a zone, and only integers too large for a number are text. */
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
    let isEmpty = true;
    for await (const rows of result.yieldConvertedRows(await loadConverter())) {
      isEmpty = false;
      yield { columns, rows: rows.map((row) => row.map(plain)) };
    }
    if (isEmpty) yield { columns, rows: [] };
  } catch (error) {
    if (isAbort(error)) throw error;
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

/** Makes text of each kind of time, at any depth. A `Date` cannot say that it has no zone. */
async function loadConverter(): Promise<DuckDBValueConverter<JS>> {
  const { DuckDBTypeId: Type, JSDuckDBValueConverter: toJs } = await import('@duckdb/node-api');
  const zoneless = (iso: string): string => iso.slice(0, -1);
  const fromIso = new Map<number, (iso: string) => string>([
    [Type.DATE, (iso) => iso.slice(0, iso.indexOf('T'))],
    [Type.TIMESTAMP_TZ, (iso) => iso],
    [Type.TIMESTAMP, zoneless],
    [Type.TIMESTAMP_S, zoneless],
    [Type.TIMESTAMP_MS, zoneless],
    [Type.TIMESTAMP_NS, zoneless],
  ]);
  const clockTypes = new Set<number>([Type.TIME, Type.TIME_NS, Type.TIME_TZ]);
  return (value, type, converter) => {
    if (value === null) return null;
    if (clockTypes.has(type.typeId)) return String(value);
    const format = fromIso.get(type.typeId);
    if (!format) return toJs(value, type, converter);
    if ((value as { isFinite?: boolean }).isFinite === false) return String(value);
    return format((toJs(value, type, converter) as Date).toISOString());
  };
}

function plain(value: JS): unknown {
  if (typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value as Record<string, JS>).map(([name, item]) => [name, plain(item)]),
  );
}
