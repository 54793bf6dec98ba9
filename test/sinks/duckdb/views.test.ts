import { DuckDBInstance } from '@duckdb/node-api';
import { expect, it, onTestFinished } from 'vitest';
import { readAll } from '../../../src/clients/duckdb/read.js';
import { quoteText } from '../../../src/sql/quote.js';
import { createViews, viewsOn } from '../../../src/store/duckdb/views.js';
import { ARRIVALS } from '../../../src/tables/arrivals.js';
import { change, seen, select, withFile, writeArrivals } from '../../sql/support.js';
import { SAMPLES } from '../samples.js';
import { scratchDatabase } from './support.js';

const viewsIn = async (path) =>
  (await select(path, 'FROM duckdb_views() WHERE NOT internal')).map((v) => v.view_name).sort();

it('creates the views of the tables that it opens, and no others', async () => {
  const path = scratchDatabase();
  await writeArrivals(path, [], [SAMPLES]);
  expect(await viewsIn(path)).toEqual([]);
  await writeArrivals(path, [], [ARRIVALS]);
  expect(await viewsIn(path)).toEqual(['arrivals', 'headways', 'vehicle_positions_distinct']);
  await writeArrivals(path, []);
  expect(await viewsIn(path)).toContain('service_alerts_distinct');
});

it.each(['my-rows', 'Arrivals', 'vehicle_positions_distinct'])(
  'points the views at a table named %s',
  async (name) => {
    const path = scratchDatabase();
    await writeArrivals(path, [seen(60)], [{ ...ARRIVALS, name }]);
    expect(await select(path, 'SELECT stop_id FROM headways')).toEqual([{ stop_id: 'A27N' }]);
  },
);

it('follows the table that was opened last', async () => {
  const path = scratchDatabase();
  await writeArrivals(path, [seen(60)]);
  await writeArrivals(path, [seen(60, { stop_id: 'new' })], [{ ...ARRIVALS, name: 'other' }]);
  expect(await select(path, 'SELECT stop_id FROM headways')).toEqual([{ stop_id: 'new' }]);
});

it.each([
  'DROP VIEW arrivals; CREATE TABLE Arrivals AS SELECT 1 AS mine',
  'CREATE OR REPLACE VIEW arrivals AS SELECT 1 AS mine',
])('neither replaces nor reads what the user made with %s', async (sql) => {
  const path = scratchDatabase();
  await writeArrivals(path, [seen(60)]);
  await change(path, sql);
  await writeArrivals(path, []);
  expect(await select(path, 'FROM arrivals')).toEqual([{ mine: 1 }]);
  expect(await select(path, 'SELECT stop_id FROM headways')).toEqual([{ stop_id: 'A27N' }]);
});

it('stores views that a plain client reads, attached read-only in another time zone', async () => {
  const path = scratchDatabase();
  await writeArrivals(path, [seen(-1), seen(1, { train_id: 'next' })]);
  const instance = await DuckDBInstance.create(':memory:');
  const client = await instance.connect();
  onTestFinished(() => (client.closeSync(), instance.closeSync()));
  await client.run(`SET TimeZone = 'Asia/Tokyo'; ATTACH ${quoteText(path)} AS t (READ_ONLY)`);
  const found = await readAll(
    client,
    'SELECT utc_date, headway_seconds FROM t.headways ORDER BY 1',
  );
  expect(found.rows).toEqual([
    ['2024-02-08', null],
    ['2024-02-09', 120],
  ]);
});

it('creates the same views over Parquet', async () => {
  const path = scratchDatabase();
  const parquet = quoteText(`${path.replace('[a]', 'a')} DATE(@x) $&.parquet`);
  await writeArrivals(path, [seen(60), seen(61), seen(65, { train_id: 'next' })]);
  await change(path, `COPY vehicle_positions_enriched TO ${parquet}`);
  const sql = 'SELECT sighting_count, headway_seconds FROM headways ORDER BY arrived_at';
  const { rows } = await withFile(':memory:', {}, async (connection) => {
    await connection.run(`CREATE VIEW positions AS FROM read_parquet(${parquet})`);
    await createViews(connection, viewsOn([{ ...ARRIVALS, name: 'positions' }]));
    return readAll(connection, sql);
  });
  expect(rows).toEqual([
    [2, null],
    [1, 300],
  ]);
});
