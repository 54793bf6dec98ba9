import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { readAll } from '../../src/clients/duckdb/read.js';
import { distinctView } from '../../src/store/views/distinct.js';
import { layoutOf } from '../../src/store/parquet/layout.js';
import { openParquetFolder } from '../../src/store/parquet/read.js';
import { quoteText } from '../../src/sql/quote.js';
import { scratchDatabase } from '../sinks/duckdb/support.js';
import { change, withFile, writeArrivals } from './support.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';

/** A file with these copies of stop events. `run_id` tells the copies apart. */
async function storeCopies(copies) {
  const path = scratchDatabase();
  await writeArrivals(path, [], [STOP_EVENTS]);
  await change(
    path,
    `INSERT INTO stop_events BY NAME
     SELECT *, '2024-02-08' AS service_date, 'ace' AS feed_id, 'A27N' AS stop_id,
       'A27N' AS platform_id, 'THROUGH' AS "call", true AS is_sighted
     FROM (VALUES ${copies}) AS copies(row_id, run_id, is_final, dwell_seconds)`,
  );
  return path;
}

it("keeps the final copy in BigQuery's view, and then the most complete", async () => {
  const path = await storeCopies(`
    ('a', 'open', false, 30), ('a', 'final', true, NULL),
    ('b', 'bare', true, NULL), ('b', 'complete', true, 30), ('c', 'only', false, NULL)`);
  const view = distinctView(STOP_EVENTS, 'stop_events');
  const { rows } = await withFile(path, {}, (file) =>
    readAll(file, `SELECT run_id FROM (${view}) ORDER BY row_id`),
  );
  expect(rows.flat()).toEqual(['final', 'complete', 'only']);
});

it("keeps the final copy in a Parquet folder, and else the newest file's", async () => {
  const path = await storeCopies(`
    ('a', '1', false, 0), ('a', '2', true, 0), ('a', '3', false, 0),
    ('b', '1', false, 0), ('b', '3', false, 0), ('c', '1', true, 0), ('c', '2', true, 0)`);
  const lake = join(dirname(path), 'lake');
  const folder = layoutOf(lake, STOP_EVENTS.name).folderOf('2024-02-08');
  mkdirSync(folder, { recursive: true });
  const copy = (run) =>
    `COPY (FROM stop_events WHERE run_id = '${run}') TO ${quoteText(join(folder, `${run}.parquet`))}`;
  await change(path, [1, 2, 3].map(copy).join(';'));
  const { connection, close } = await openParquetFolder(lake);
  const all = await readAll(connection, 'FROM stop_events LIMIT 0');
  const { rows } = await readAll(
    connection,
    "SELECT row_id || run_id FROM stop_events WHERE service_date = '2024-02-08' ORDER BY 1",
  ).finally(close);
  expect(rows.flat()).toEqual(['a2', 'b3', 'c2']);
  expect(all.columns).toHaveLength(STOP_EVENTS.columns.length);
});
