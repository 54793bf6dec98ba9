import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { savePending } from '../../src/store/duckdb/pending.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { hasReleased, releasedPath } from '../released/support.js';
import { scratchDatabase } from '../sinks/duckdb/support.js';
import { change, seen, writeArrivals } from '../sql/support.js';
import { postgresProgram } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { lakeOf, useWarehouses } from './support.js';

const event = (row_id, values) => ({
  ...Object.fromEntries(STOP_EVENTS.columns.map(({ name }) => [name, null])),
  row_id,
  service_date: '2024-02-08',
  feed_id: 'ace',
  run_id: 'run',
  stop_id: 'A27N',
  platform_id: 'A27N',
  call: 'THROUGH',
  arrived_at: '2024-02-09T05:10:00.000Z',
  is_sighted: true,
  is_final: true,
  ...values,
});
const lakeOfEvents = (events, url) => lakeOf(events, url, STOP_EVENTS);
const factsIn = async ({ query }, columns) =>
  (await query(`SELECT ${columns} FROM fact_stop_events ORDER BY stop_event_id`)).map(
    Object.values,
  );

describe.skipIf(lacks('postgres'))('fact_stop_events', () => {
  const createWarehouse = useWarehouses();

  async function releasedStar(release) {
    const [warehouse, cwd] = [await createWarehouse(), scratchFolder()];
    const archive = releasedPath(`${release}-stores.tar.gz`);
    execFileSync('tar', ['xzf', archive, '--no-same-owner'], { cwd });
    const restore = ['-qX', '-v', 'ON_ERROR_STOP=1', '-f', 'postgres.sql', warehouse.url];
    execFileSync(postgresProgram('psql'), restore, { cwd });
    return { warehouse, cwd };
  }

  it('has the rows that a writer had to leave beside a DuckDB file', async () => {
    const warehouse = await createWarehouse();
    const path = scratchDatabase();
    const sink = createDuckDbSink({ path });
    await sink.open([STOP_EVENTS]);
    await sink.write(STOP_EVENTS, [event('a')]);
    await sink.close();
    await savePending(path, STOP_EVENTS, [event('b')]);
    await warehouse.load(path);
    expect(await factsIn(warehouse, 'stop_event_id')).toEqual([['a'], ['b']]);
  });

  it('is loaded from a source with nothing else, on the shared dimensions', async () => {
    const warehouse = await createWarehouse();
    const lake = await lakeOfEvents([
      event('a', { route_id: 'A', actual_track: 'A4', previous_stop_id: 'A28N', run_seconds: 90 }),
      event('b', { call: 'FIRST', departed_at: '2024-02-09T05:40:00.000Z', stop_id: 'X\0' }),
      event('c', { arrived_at: null }),
      event('d', { service_date: '2024-02-07' }),
    ]);
    expect(await warehouse.load(lake, '--since', '2024-02-09')).toMatch(
      /Loaded 3 stop events.* 1 with a track/,
    );
    expect(
      await factsIn(
        warehouse,
        'service_date_id, date_id, time_id, route_id, track_id, run_seconds',
      ),
    ).toEqual([
      [20240208, 20240209, 0, 'A', 'A4', 90],
      [20240208, 20240209, 30, '', 'unknown', null],
      [20240208, null, null, '', 'unknown', null],
    ]);
    expect(await warehouse.load(lake)).toMatch(/Loaded 1 stop event .*Skipped 1 of 2 days/);
    await warehouse.load(lake, '--time-zone', 'UTC');
    expect(await factsIn(warehouse, 'time_id')).toEqual([[500], [530], [null], [500]]);
    expect((await warehouse.tryLoad(lake, '--arrivals-table', 'typo')).stderr).toMatch(
      /no table typo/,
    );
  });

  it('joins a star of arrivals, and replaces a provisional row but never a final one', async () => {
    const [warehouse, lake] = [await createWarehouse(), await lakeOf([seen(60)])];
    const provisional = event('a', { is_final: false });
    await warehouse.load(lake);
    await warehouse.load(await lakeOfEvents([provisional], lake));
    expect(await factsIn(warehouse, 'is_final, dwell_seconds')).toEqual([[false, null]]);
    await warehouse.load(await lakeOfEvents([event('a', { dwell_seconds: 30 })], lake));
    expect(await factsIn(warehouse, 'is_final, dwell_seconds')).toEqual([[true, 30]]);
    await warehouse.load(await lakeOfEvents([provisional]));
    expect(await factsIn(warehouse, 'is_final, dwell_seconds')).toEqual([[true, 30]]);
    expect(await warehouse.facts()).toHaveLength(1);
  });

  it.skipIf(!hasReleased)('joins a released star, which stays whole', async () => {
    const { warehouse, cwd } = await releasedStar('b355196');
    const visits = () => warehouse.facts('arrival_id, arrived_at, track_id, headway_seconds');
    const before = await visits();
    expect(before).toHaveLength(621);
    await warehouse.load(await lakeOfEvents([event('a')], `parquet://${cwd}/lake`));
    expect(await visits()).toEqual(before);
    expect(await factsIn(warehouse, 'stop_event_id')).toEqual([['a']]);
  });

  it.skipIf(!hasReleased)('gains the new columns in place, and keeps its facts', async () => {
    const [{ warehouse }, fresh] = [await releasedStar('bd449b6'), await createWarehouse()];
    const all = ({ query }) => query('SELECT * FROM fact_stop_events ORDER BY stop_event_id');
    const before = await all(warehouse);
    expect(before).toHaveLength(627);
    const added = {
      scheduled_trip_id: 'trip',
      scheduled_stop_sequence: 3,
      is_timepoint: false,
      scheduled_arrival: '2024-02-09T05:09:00.000Z',
      scheduled_departure: '2024-02-09T05:09:30.000Z',
      arrival_delay_seconds: 60,
      departure_delay_seconds: -5,
      scheduled_headway_seconds: 300,
      route_headway_seconds: 310,
      travel_seconds: 95,
      arrival_uncertainty_seconds: 15,
      departure_uncertainty_seconds: 20,
    };
    const lake = await lakeOfEvents([event('~last', added)]);
    for (const star of [warehouse, warehouse, fresh]) await star.load(lake);
    const after = await all(warehouse);
    expect(after.slice(0, -1)).toMatchObject(before);
    expect(JSON.parse(JSON.stringify(after.at(-1)))).toMatchObject(added);
    expect(after.slice(-1)).toEqual(await all(fresh));
    const format = "SELECT version FROM trackside_formats WHERE table_name = 'fact_stop_events'";
    expect(await warehouse.query(format)).toEqual([{ version: 2 }]);
    await warehouse.query('SELECT station_id FROM fact_stop_events JOIN dim_stop USING (stop_id)');
  });

  it("is not made from a user's own table of that name", async () => {
    const [warehouse, file] = [await createWarehouse(), scratchDatabase()];
    await writeArrivals(file, [seen(0)]);
    await change(file, 'CREATE TABLE stop_events (mine TEXT)');
    expect(await warehouse.load(file)).toMatch(/lacks the columns[^]*Loaded 1 arrival/);
  });
});
