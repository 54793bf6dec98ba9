/** How the rows of a DuckDB table become Parquet files, alike in a folder and in a bucket. */
import { randomUUID } from 'node:crypto';
import type { DuckDBConnection } from '@duckdb/node-api';
import { FORMAT_KEY, nextNumber } from './layout.js';
import type { IsoDate } from '../../common/time-zone.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import type { Table } from '../../tables/table.js';

export interface DayOfRows {
  day: IsoDate;
  /** The time of its first row, as HHMMSS. */
  clock: string;
}

export async function daysIn(connection: DuckDBConnection, table: Table): Promise<DayOfRows[]> {
  const time = quoteName(table.partitionBy);
  const found = await connection.runAndReadAll(
    `SELECT strftime(min(${time}), '%Y-%m-%d'), strftime(min(${time}), '%H%M%S')
     FROM ${quoteName(table.name)} GROUP BY make_timestamp(epoch_us(${time}))::DATE ORDER BY 1`,
  );
  return (found.getRows() as [IsoDate, string][]).map(([day, clock]) => ({ day, clock }));
}

/** @param join A clause that leaves some of the day's rows out. */
export function selectDay(table: Table, day: IsoDate, join = ''): string {
  const [time, start] = [quoteName(table.partitionBy), `TIMESTAMPTZ ${quoteText(day)}`];
  return `FROM (FROM ${quoteName(table.name)}
                WHERE ${time} >= ${start} AND ${time} < ${start} + INTERVAL 1 DAY)
          ${join} ORDER BY ${time}, row_id`;
}

/** Resolves to the number of rows. */
export async function writeParquet(
  connection: DuckDBConnection,
  table: Table,
  select: string,
  path: string,
): Promise<number> {
  const { rowsChanged } = await connection.run(
    `COPY (${select}) TO ${quoteText(path)} (
       FORMAT parquet, COMPRESSION zstd, USE_TMP_FILE false,
       KV_METADATA {${FORMAT_KEY}: '${table.version}'}
     )`,
  );
  return rowsChanged;
}

/**
 * A new file's name, without its suffix.
 * @param files Those of its day. They matter only to a table with `finalWhen`.
 */
export function newFileStem(table: Table, clock: string, files: readonly string[]): string {
  return `${table.finalWhen ? nextNumber(files) : clock}-${randomUUID().slice(0, 8)}`;
}
