import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { readAll } from '../../src/clients/duckdb/read.js';
import { storeRows } from '../../src/store/duckdb/insert.js';
import { createTemporaryTable } from '../../src/store/duckdb/tables.js';
import { viewsOn } from '../../src/store/duckdb/views.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { winningCopies } from '../../src/tables/copies.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { stopEvent } from '../sinks/samples.js';
import { seen } from './support.js';

/** Each is `[snapshots_seen, whether it is complete]`, from the worst copy to the best. */
const COPIES = [
  [null, false],
  [3, false],
  [3, true],
  [4, false],
  [4, true],
  [700, true],
  [null, true],
];
const PAIRS = COPIES.flatMap((better, at) => COPIES.slice(0, at).map((worse) => [worse, better]));

const arrival = (snapshots_seen, isComplete) =>
  seen(0, { snapshots_seen, enrichment: isComplete ? 'ENRICHED' : 'NO_TRACK' });
const call = (snapshots_seen, is_final) => stopEvent(0, { snapshots_seen, is_final });

/** DuckDB runs this much of GoogleSQL unchanged. */
const generated = (view, { name }) =>
  readFileSync(
    new URL(`../../infrastructure/sql/views/${view}.sql`, import.meta.url),
    'utf8',
  ).replace(/\$\{\w+\}/, name);

describe.each([
  [
    "DuckDB's view of arrivals",
    ARRIVALS,
    arrival,
    viewsOn([ARRIVALS]).get('vehicle_positions_distinct'),
  ],
  [
    "BigQuery's view of arrivals",
    ARRIVALS,
    arrival,
    generated('vehicle_positions_distinct', ARRIVALS),
  ],
  [
    "BigQuery's view of stop events",
    STOP_EVENTS,
    call,
    generated('stop_events_distinct', STOP_EVENTS),
  ],
])('%s', (_name, table, rowOf, view) => {
  it.each([
    ['first', [1, 0]],
    ['last', [0, 1]],
  ])('keeps the better of any two copies, written %s', async (_, order) => {
    const { connection, close } = await openDuckDb(':memory:');
    onTestFinished(close);
    const batch = { ...table, name: 'batch' };
    for (const each of [table, batch]) await createTemporaryTable(connection, each);
    const written = order.map((which) =>
      PAIRS.map((pair, id) => ({
        ...rowOf(...pair[which]),
        row_id: String(id),
        trip_id: ['worse', 'better'][which],
      })),
    );
    for (const rows of written) {
      await storeRows(connection, batch, rows);
      await connection.run(`INSERT INTO ${table.name} FROM batch; TRUNCATE batch`);
    }
    const expected = PAIRS.map(() => 'better');
    expect((await readAll(connection, `SELECT trip_id FROM (${view}\n)`)).rows.flat()).toEqual(
      expected,
    );
    expect(winningCopies(table, written.flat()).map((row) => row.trip_id)).toEqual(expected);
  });
});
