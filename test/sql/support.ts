import { join } from 'node:path';
import { parseStore } from '../../src/cli/options/store.js';
import { asObjects } from '../../src/cli/terminal/output.js';
import { runComparison } from '../../src/tools/compare/comparison.js';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { readAll } from '../../src/clients/duckdb/read.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { createDuckDbEngine } from '../../src/tools/compare/duckdb.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { openStore } from '../../src/store/store.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { scratchFolder } from '../support/scratch.js';

/** Writes arrivals through the sink, which creates the views. */
export async function writeArrivals(path, rows, tables = [ARRIVALS, ALERTS]) {
  const pairs = tables.map((table, at) => [table, at === 0 ? rows : []]);
  await writeTables(createDuckDbSink({ path }), ...pairs);
}

/** A DuckDB file with these stop events and trips. */
export async function storeOf(calls, trips = []) {
  const path = join(scratchFolder(), 'trackside.duckdb');
  await writeArrivals(path, calls, [STOP_EVENTS, TRIPS_PERFORMED]);
  if (trips.length > 0) await writeArrivals(path, trips, [TRIPS_PERFORMED, STOP_EVENTS]);
  return path;
}

/** Asks any store, as `trackside query` does. */
export async function ask(url, sql) {
  const store = await openStore(await parseStore(url, 1e9), { sql });
  return asObjects(await readAll(store.reader, sql).finally(store.close));
}

/** The most rows that pass any one window or leave any one scan. */
export async function mostRowsHandled(connection, view, filter) {
  const sql = `EXPLAIN (ANALYZE, FORMAT json) FROM ${view} WHERE ${filter}`;
  const most = (step) => Math.max(step.operator_cardinality ?? 0, ...step.children.map(most));
  return most(JSON.parse((await readAll(connection, sql)).rows[0][1]));
}

export async function withFile(path, options, use) {
  const { connection, close } = await openDuckDb(path, options);
  try {
    return await use(connection);
  } finally {
    close();
  }
}

export const select = (path, sql) =>
  withFile(path, { readOnly: true }, async (file) => asObjects(await readAll(file, sql)));

export const change = (path, sql) => withFile(path, {}, (file) => file.run(sql));

const MIDNIGHT = Date.parse('2024-02-09T00:00:00Z');

/** Times are minutes after a UTC midnight. */
export const at = (minutes) => new Date(MIDNIGHT + minutes * 60_000).toISOString();

let serial = 0;

/** A row of the arrivals table. `since` is the vehicle's own time, where that lags. */
export const seen = (minutes, { since = minutes, ...values } = {}) => ({
  ...Object.fromEntries(ARRIVALS.columns.map(({ name }) => [name, null])),
  entity_id: '1',
  trip_id: '060300_A..N',
  route_id: 'A',
  start_date: '20240208',
  direction: 'N',
  train_id: '1A 1003 LEF/207',
  actual_track: 'A4',
  stop_id: 'A27N',
  current_status: 'STOPPED_AT',
  vehicle_timestamp: at(since),
  feed_timestamp: at(minutes),
  ingest_time: at(minutes),
  row_id: `row${String((serial += 1)).padStart(4, '0')}`,
  feed_id: 'ace',
  enrichment: 'ENRICHED',
  ...values,
});

export const compareFile = (path, date, question) =>
  withFile(path, { readOnly: true }, (file) =>
    runComparison(createDuckDbEngine(file), {
      date,
      arrivalsTable: ARRIVALS.name,
      productionTable: 'vehicle_positions',
      routes: [],
      nowMs: Date.now(),
      ...question,
    }),
  );

/** The number of arrivals for each finding of the reconciliation. */
export const findingsOf = ({ reconciliation }) => Object.fromEntries(reconciliation.rows);

/** Writes `[table, rows]` pairs through a sink. */
export async function writeTables(sink, ...pairs) {
  try {
    await sink.open(pairs.map(([table]) => table));
    for (const [table, rows] of pairs) if (rows.length > 0) await sink.write(table, rows);
  } finally {
    await sink.close();
  }
}
