import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { folderOf, lines } from '../gtfs/support.js';
import { scratchDatabase } from '../sinks/duckdb/support.js';
import { change, seen, select, writeArrivals } from '../sql/support.js';
import { startTrackside } from '../support/cli.js';
import { until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { lakeOf, useWarehouses } from './support.js';

const DAY = 1440;
let trains = 0;
/** Another train at the same stop. */
const train = (minutes, values) => seen(minutes, { train_id: `1A ${++trains}`, ...values });
const trainAt = (time) => train((Date.parse(time) - Date.parse('2024-02-09')) / 60_000);

const staticFiles = (zone = 'America/New_York') =>
  folderOf({
    'agency.txt': lines('agency_name,agency_timezone', `Metro,${zone}`),
    'routes.txt': lines('route_id,route_long_name,route_type', 'A,Eighth Avenue,1'),
    'stops.txt': lines('stop_id,stop_name,parent_station', 'A27N,Uptown,A27', 'A27,42 St,'),
  });

describe.skipIf(lacks('postgres'))('the warehouse', () => {
  const createWarehouse = useWarehouses();

  it("keys date and half hour by the agency's clock", async () => {
    const warehouse = await createWarehouse();
    const expected = {
      '2024-02-08T08:47-05:00': [20240208, 830],
      '2024-02-08T23:59:59-05:00': [20240208, 2330],
      '2024-02-09T00:00-05:00': [20240209, 0],
      '2024-03-10T03:10-04:00': [20240310, 300],
      '2024-11-03T01:40-04:00': [20241103, 130],
      '2024-11-03T01:40-05:00': [20241103, 130],
    };
    const lake = await lakeOf(Object.keys(expected).map(trainAt));
    await warehouse.load(lake);
    expect(await warehouse.facts('date_id, time_id')).toEqual(Object.values(expected));
    expect(await warehouse.query('SELECT count(*), max(time_id) FROM dim_time')).toEqual([
      { count: 48, max: 2330 },
    ]);
    expect(await warehouse.query('SELECT * FROM dim_date WHERE date_id = 20240310')).toMatchObject([
      { year: 2024, quarter: 1, day: 10, weekday: 7, weekday_name: 'Sunday', is_weekend: true },
    ]);

    await warehouse.load(lake, '--gtfs', staticFiles('Asia/Kathmandu'));
    expect((await warehouse.facts('date_id, time_id'))[0]).toEqual([20240208, 1930]);
  });

  it('adds what the static files lack, and describes it when they have it', async () => {
    const warehouse = await createWarehouse();
    const odd = { stop_id: `X"\\.,\n\0'`, route_id: '', actual_track: null };
    const lake = await lakeOf([train(60), train(70, odd)]);
    await warehouse.load(lake);
    expect(await warehouse.load(lake, '--gtfs', staticFiles())).toMatch(
      /dim_stop has 1 stop that the static files lack/,
    );
    const rows = await warehouse.query(`
      SELECT stop_id, station_id, station_name, dim_stop.in_gtfs, route_id, long_name, is_known
      FROM fact_arrivals JOIN dim_stop USING (stop_id) JOIN dim_route USING (route_id)
      JOIN dim_track USING (track_id) ORDER BY arrived_at`);
    const stop = odd.stop_id.replace('\0', '\uFFFD');
    expect(rows.map((row) => Object.values(row))).toEqual([
      ['A27N', 'A27', '42 St', true, 'A', 'Eighth Avenue', true],
      [stop, stop, null, false, '', null, false],
    ]);
  });

  it('corrects visits when the source has grown, and keeps those that it lacks', async () => {
    const warehouse = await createWarehouse();
    await warehouse.load(await lakeOf([train(-5 * DAY)]));
    const lake = await lakeOf([seen(60), train(70)]);
    await warehouse.load(lake);
    await warehouse.load(await lakeOf([seen(59), seen(61), train(66)], lake));
    expect(await warehouse.facts('dwell_seconds, headway_seconds')).toEqual([
      [0, null],
      [120, null],
      [0, 420],
      [0, 240],
    ]);
  });

  it('skips unchanged days, but not those whose neighbours changed near midnight', async () => {
    const [warehouse, fresh] = [await createWarehouse(), await createWarehouse()];
    const lake = await lakeOf([-3 * DAY, -2 * DAY, -20, DAY + 5, 4 * DAY].map((at) => train(at)));
    await warehouse.load(await lakeOf([seen(-DAY - 1)], lake));
    expect(await warehouse.load(lake)).toMatch(/Loaded 0 arrivals.*Skipped 5 of 5 days/);
    // A visit goes on past midnight, and a train turns up just before another day's first.
    await lakeOf([seen(-DAY + 1), train(DAY - 5)], lake);
    expect(await warehouse.load(lake)).toMatch(/Skipped 2 of 6 days/);
    // This day's first headway reaches back into a day that is skipped.
    expect(await warehouse.load(await lakeOf([train(DAY + 600)], lake))).toMatch(/Skipped 5 of 6/);
    await fresh.load(lake);
    expect(await warehouse.facts()).toEqual(await fresh.facts());

    await warehouse.query('DELETE FROM fact_arrivals WHERE headway_seconds = 600');
    expect(await warehouse.load(lake)).toMatch(/Skipped 5 of 6/);
    expect(await warehouse.facts()).toEqual(await fresh.facts());
  });

  it('loads from --since on, with headways that reach back before it', async () => {
    const warehouse = await createWarehouse();
    const lake = await lakeOf([train(-3 * DAY), train(-5), train(5), train(DAY)]);
    await warehouse.load(lake, '--since', '2024-02-09');
    expect(await warehouse.facts('headway_seconds')).toEqual([[600], [null]]);
    expect(await warehouse.load(lake, '--since', '2025-01-01')).toMatch(/Loaded 0 arrivals/);
  });

  it('gives the same facts when the source is read in several spans', async () => {
    const [warehouse, file] = [await createWarehouse(), scratchDatabase()];
    await writeArrivals(file, [seen(0)]);
    // Every five minutes for three days, at 200 stops, a train that is seen three times.
    await change(
      file,
      `INSERT INTO vehicle_positions_enriched
       SELECT seed.* REPLACE (concat_ws(' ', turn, stop, minute) AS row_id, 'S' || stop AS stop_id,
         concat('1A ', turn) AS train_id, time AS vehicle_timestamp, time AS feed_timestamp)
       FROM vehicle_positions_enriched AS seed, range(864) t(turn), range(200) s(stop), range(3) m(minute),
         (SELECT seed.feed_timestamp + to_minutes(5 * turn + stop % 5 + minute) AS time)`,
    );
    await warehouse.load(file);
    const totals = `count(*) AS visits, count(headway_seconds) AS headways,
      sum(headway_seconds) AS waited, sum(dwell_seconds) AS stood`;
    const [expected] = await select(file, `SELECT ${totals} FROM headways`);
    expect(expected).toMatchObject({ visits: 864 * 200 + 1, headways: 863 * 200 });
    expect(await warehouse.query(`SELECT ${totals} FROM fact_arrivals`)).toEqual([expected]);
  });

  describe('changes nothing', () => {
    async function withTrigger(body) {
      const warehouse = await createWarehouse();
      const lake = await lakeOf([train(60)]);
      await warehouse.load(lake);
      await warehouse.query(`
        CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
        CREATE TRIGGER meddle BEFORE INSERT ON fact_arrivals FOR EACH ROW EXECUTE FUNCTION meddle()`);
      const counts = () =>
        warehouse.query(
          `SELECT (SELECT count(*) FROM fact_arrivals) AS facts, count(*) FROM dim_stop`,
        );
      await lakeOf([train(70, { stop_id: 'new' })], lake);
      return { warehouse, lake, counts, before: await counts() };
    }

    it('when the counts disagree', async () => {
      const { warehouse, lake, counts, before } = await withTrigger('RETURN NULL');
      const { code, stderr } = await warehouse.tryLoad(lake);
      expect([code, stderr]).toEqual([1, expect.stringMatching(/has 2 arrivals, but .* got 1/)]);
      expect(await counts()).toEqual(before);
    });

    it.each(['SIGKILL', 'SIGINT'])('on %s', async (signal) => {
      const { warehouse, lake, counts, before } = await withTrigger(
        'PERFORM pg_sleep(600); RETURN NEW',
      );
      const env = { TMPDIR: scratchFolder() };
      const load = startTrackside(warehouse.args(lake), { env });
      const sleeping = `SELECT FROM pg_stat_activity
        WHERE wait_event = 'PgSleep' AND datname = current_database()`;
      await until(async () => (await warehouse.query(sleeping)).length, 'the load to insert');
      expect(await load.stop(signal)).not.toBe(0);
      expect(await counts()).toEqual(before);
      if (signal === 'SIGINT') expect(readdirSync(env.TMPDIR)).toEqual([]);
      // Or its lock would hold up the next load.
      await until(async () => !(await warehouse.query(sleeping)).length, 'its end', 20_000);
    });

    it('in a newer format, or beside a table of the same name', async () => {
      const [newer, taken] = [await createWarehouse(), await createWarehouse()];
      const lake = await lakeOf([train(60)]);
      await newer.load(lake);
      await newer.query('UPDATE trackside_formats SET version = 2');
      expect((await newer.tryLoad(lake)).stderr).toMatch(/fact_arrivals has format 2/);

      await taken.query('CREATE TABLE dim_stop (mine text)');
      expect((await taken.tryLoad(lake)).stderr).toMatch(/"dim_stop" already exists/);
      const tables = `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`;
      expect(await taken.query(tables)).toEqual([{ tablename: 'dim_stop' }]);
    });
  });

  it('takes turns with another load, and can start afresh', async () => {
    const [warehouse, lake] = [await createWarehouse(), await lakeOf([train(60), train(70)])];
    await Promise.all([warehouse.load(lake), warehouse.load(lake)]);
    await warehouse.query('DROP TABLE fact_arrivals');
    await warehouse.load(lake);
    expect(await warehouse.facts('headway_seconds')).toEqual([[null], [600]]);
  });

  it.each([
    ['parquet://nowhere', /nowhere/],
    ['nowhere.duckdb', /nowhere\.duckdb/],
    [
      'postgres://me:hunter2@127.0.0.1/db',
      /loaded from a bucket, a Parquet folder or a DuckDB file/,
    ],
  ])('says what is wrong with the source %s', async (source, message) => {
    const { code, stderr } = await (await createWarehouse()).tryLoad(source);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/hunter2|\n +at /);
  });
});
