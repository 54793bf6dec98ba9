import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import { quoteName } from '../../sql/quote.js';
import { commentsByName } from '../../store/duckdb/views.js';

export async function hasTable(connection: DuckDBConnection, table: string): Promise<boolean> {
  return (await commentsByName(connection)).has(table.toLowerCase());
}

/** The last UTC day with arrivals. A vehicle's clock can run ahead, so its snapshot's counts too. */
export async function newestDay(
  connection: DuckDBConnection,
  table: string,
): Promise<string | undefined> {
  const { rows } = await readAll(
    connection,
    `SELECT CAST(max(least(vehicle_timestamp, feed_timestamp)) AS DATE) FROM ${quoteName(table)}`,
  );
  return (rows[0]?.[0] as string | null) ?? undefined;
}
