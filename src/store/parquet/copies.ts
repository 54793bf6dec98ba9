/** Which of the copies of a row counts, for readers and for `compact` alike. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName } from '../../sql/quote.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { MONITOR_TABLES } from '../../tables/monitor/index.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import { fileList, readParquet } from './layout.js';

const TABLES: readonly Table[] = [ARRIVALS, ALERTS, STOP_EVENTS, ...MONITOR_TABLES];

/** As in the `_distinct` views, whose rows must not change when the other copies are deleted. */
const PREFERENCE = {
  positions: ["if(enrichment = 'ENRICHED', 0, 1)", 'ingest_time', 'actual_track'],
  alerts: ['ingest_time'],
};

export const tableNamed = (name: string): Table | undefined =>
  TABLES.find((table) => table.name === name);

/** Arrivals and alerts can be stored under any name, and are then known by their columns. */
export async function renamedTableIn(
  connection: DuckDBConnection,
  files: readonly string[],
): Promise<Table | undefined> {
  const found = (await connection.run(`FROM ${readParquet(files)} LIMIT 0`)).columnNames();
  return [ARRIVALS, ALERTS].find(({ columns }) =>
    columns.every(({ name }) => found.includes(name)),
  );
}

/** A QUALIFY clause that keeps one copy of each row. It needs the column `filename`. */
export function oneCopy(table: Table | undefined, alsoAgreeOn: string[] = []): string {
  // A filter on a column that is named here still reaches the files.
  const same = [...(table ? [table.partitionBy] : []), ...alsoAgreeOn, 'row_id'].map(quoteName);
  const best = [
    ...(table?.finalWhen ? [`${quoteName(table.finalWhen)} DESC`] : []),
    ...(table?.viewSource ? PREFERENCE[table.viewSource] : []),
    'parse_filename(filename) DESC',
  ];
  const isBest = `1 = row_number() OVER (PARTITION BY ${same.join(', ')} ORDER BY ${best.join(', ')})`;
  const isOptional = table?.columns.find(({ name }) => name === 'row_id')?.mode !== 'REQUIRED';
  return `QUALIFY ${isOptional ? 'row_id IS NULL OR ' : ''}${isBest}`;
}

/** One copy of each row, with whatever columns the files have. It opens every file. */
export function distinctRows(table: Table | undefined, files: readonly string[]): string {
  const options = 'hive_partitioning = false, union_by_name = true, filename = true';
  return `SELECT * EXCLUDE (filename) FROM read_parquet(${fileList(files)}, ${options}) ${oneCopy(table)}`;
}
