/** How the rows of a DuckDB table become Parquet files, alike in a folder and in a bucket. */
import type { DuckDBConnection } from '@duckdb/node-api';
import type { IsoDate } from '../../common/time-zone.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import type { Table } from '../../tables/table.js';
import { inDaysSql } from '../copy-conditions.js';
import { FORMAT_KEY } from './layout.js';

/** @param join A clause that leaves out some of the day's rows, which it knows as `batch`. */
export function selectDay(table: Table, day: IsoDate, join = ''): string {
  return `FROM (FROM ${quoteName(table.name)} WHERE ${inDaysSql(table, { from: day, to: day })}) AS batch
          ${join} ORDER BY ${quoteName(table.partitionBy)}, row_id`;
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
