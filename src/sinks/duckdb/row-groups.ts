/**
 * Each checkpoint starts a new row group, and DuckDB then merges neighbours by writing them anew.
 * That keeps a file compact when readers interrupt its writer often. In a long replay it triples
 * the cost of checkpoints, although the groups are large enough already.
 */
import type { DuckDBConnection } from '@duckdb/node-api';

const LARGE_ENOUGH_ROWS = 20_000;

export type BeforeWrite = (rowCount: number) => Promise<void>;

/** For one opening of a file. Merging stops once that has written enough rows for a large group. */
export async function limitMerging(connection: DuckDBConnection): Promise<BeforeWrite> {
  // One merge at a time, so that no reader waits while all the groups of a replay are merged.
  await connection.run('SET max_vacuum_tasks = 1');
  let written = 0;
  return async (rowCount) => {
    if (written >= LARGE_ENOUGH_ROWS) return;
    written += rowCount;
    if (written >= LARGE_ENOUGH_ROWS) await connection.run('SET max_vacuum_tasks = 0');
  };
}
