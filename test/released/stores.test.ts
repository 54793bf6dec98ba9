/** Trackside is used only through its built command line here, so that no rewrite can bend these tests. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { FEED, folderOf, lines } from '../gtfs/support.js';
import { capturePath, expectedLine, expectedLines } from '../support/captures.js';
import { jsonLines, trackside } from '../support/cli.js';
import { simulatedMorning } from '../support/morning.js';
import { postgresProgram, startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { hasReleased, releasedPath } from './support.js';

const RELEASED_SNAPSHOTS = 20;
const [ARRIVALS, ALERTS] = ['vehicle_positions_enriched', 'service_alerts_test'];
const FIRST_TABLES = [
  ARRIVALS,
  ALERTS,
  'service_events',
  'route_windows',
  'system_status',
  'hourly_busiest',
  'vehicle_history',
];

async function run(cwd, ...args) {
  const result = await trackside(args, { cwd });
  expect(result.code, result.stderr).toBe(0);
  return result;
}

async function started(starting) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return server;
}

function unpack(release) {
  const cwd = scratchFolder();
  const archive = releasedPath(`${release}-stores.tar.gz`);
  execFileSync('tar', ['xzf', archive, '--no-same-owner'], { cwd });
  return cwd;
}

const restoreRedis = (cwd) =>
  started(startRedis((port) => ['--port', port, '--dir', cwd, '--dbfilename', 'redis.rdb']));

async function restorePostgres(cwd, postgres) {
  const database = await postgres.createDatabase();
  const restore = ['-qX', '-v', 'ON_ERROR_STOP=1', '-f', 'postgres.sql', database.url];
  execFileSync(postgresProgram('psql'), restore, { cwd });
  return database;
}

/** The files of ace-rush, and those of them that the releases did not see. */
function aceRush() {
  const names = readdirSync(capturePath('ace-rush')).sort();
  const all = names.map((name) => capturePath('ace-rush', name));
  return { all, rest: all.slice(RELEASED_SNAPSHOTS) };
}

const asJson = (columns) => `SELECT to_json(l)::text AS text FROM (SELECT ${columns}) l`;
const TIME = /^[\d-]{10}[T ][\d:.]+\+00(:00)?$/;

/** Each engine has its own way to write a time in JSON. */
const parseTables = (text) =>
  JSON.parse(text, (_key, value) =>
    typeof value === 'string' && TIME.test(value) ? new Date(value).toISOString() : value,
  );

/** Each table's rows in a store, as `query` reads them. */
async function readLocal(cwd, db, tables) {
  const lists = tables.map((table) => `(SELECT list(t) FROM ${table} t) AS ${table}`);
  const { stdout } = await run(cwd, 'query', '--json', '--db', db, asJson(lists));
  return parseTables(JSON.parse(stdout).text);
}

async function readPostgres(database, tables) {
  const lists = tables.map((table) => `(SELECT json_agg(t) FROM ${table} t) AS ${table}`);
  const [{ text }] = await database.query(asJson(lists));
  return parseTables(text);
}

const idsOf = (rows, key = 'row_id') => rows.map((row) => row[key]).sort();
const isFinal = (row) => row.is_final !== false;

/** No row is lost or doubled, and no final one is changed. A newer format may add columns. */
function expectKept(old, now, where, key = 'row_id') {
  expect(old.length, where).toBeGreaterThan(0);
  const byId = new Map(now.map((row) => [row[key], row]));
  expect(byId.size, where).toBe(now.length);
  expect(
    idsOf(old, key).filter((id) => !byId.has(id)),
    where,
  ).toEqual([]);
  const changes = old.filter(isFinal).flatMap((row) => {
    const copy = byId.get(row[key]);
    return Object.keys(row)
      .filter((column) => !isDeepStrictEqual(row[column], copy[column]))
      .map((column) => ({ id: row[key], column, was: row[column], is: copy[column] }));
  });
  expect(changes.slice(0, 5), `${changes.length} values changed in ${where}`).toEqual([]);
}

describe.skipIf(!hasReleased || lacks('redis', 'postgres')).each([
  { release: 'b355196', tables: FIRST_TABLES },
  { release: 'bd449b6', tables: [...FIRST_TABLES, 'stop_events'] },
])('the stores of $release', { timeout: 400_000 }, ({ release, tables }) => {
  it('open, are kept whole, and are written on', async () => {
    const cwd = unpack(release);
    const [redis, postgres] = [await restoreRedis(cwd), await started(startPostgres())];
    const [old, fresh] = [await restorePostgres(cwd, postgres), await postgres.createDatabase()];
    const readStores = async (names) => ({
      DuckDB: await readLocal(cwd, 'trackside.duckdb', names),
      Parquet: await readLocal(cwd, 'parquet://lake', names),
      PostgreSQL: await readPostgres(old, names),
      'PostgreSQL, by `query`': await readLocal(cwd, old.url, names),
    });

    // Today's code has not touched the dump, so it says what every store must hold.
    const before = await readStores(tables);
    const released = before.PostgreSQL;
    expect([released[ARRIVALS].length, released[ALERTS].length]).toEqual([1630, 535]);
    if (released.stop_events) {
      expect(released.stop_events).toHaveLength(627);
      expect(released.stop_events.filter(isFinal)).toHaveLength(504);
    }
    for (const [store, rows] of Object.entries(before)) {
      for (const table of tables) {
        expect(rows[table], `${table} in ${store}`).toHaveLength(released[table].length);
        expectKept(released[table], rows[table], `${table} in ${store}`);
      }
    }

    const { all, rest } = aceRush();
    const out = ['trackside.duckdb', 'parquet://lake', old.url].flatMap((to) => ['--out', to]);
    await run(cwd, 'replay', ...rest, capturePath('alerts'), ...out, '--redis', redis.url);
    await run(cwd, 'monitor', ...rest, ...out);
    const after = await readStores([...FIRST_TABLES, 'stop_events']);
    for (const [store, now] of Object.entries(after)) {
      for (const table of tables) expectKept(released[table], now[table], `${table} in ${store}`);
      expect(now[ALERTS]).toHaveLength(535);
      expect(now.vehicle_history.length).toBeGreaterThan(released.vehicle_history.length);
      // The first of the new arrivals have their tracks only from the released cache.
      expect(now[ARRIVALS].map(expectedLine).sort()).toEqual(expectedLines('ace-rush'));
      expect(now.stop_events.length).toBeGreaterThan(released.stop_events?.length ?? 0);
      expect(idsOf(now.stop_events), store).toEqual(idsOf(after.DuckDB.stop_events));
    }

    expect(await old.query('SELECT sum(calls) AS calls FROM performance')).toEqual([
      { calls: after.PostgreSQL.stop_events.length },
    ]);

    const facts = (database) => database.query('SELECT * FROM fact_arrivals ORDER BY arrival_id');
    const stopFacts = () => old.query('SELECT * FROM fact_stop_events');
    expect(await facts(old)).toHaveLength(621);
    const releasedStopFacts = released.stop_events && (await stopFacts());
    await run(cwd, 'warehouse', 'parquet://lake', '--to', old.url);
    await run(cwd, 'replay', ...all, '--out', 'unbroken.duckdb');
    await run(cwd, 'warehouse', 'unbroken.duckdb', '--to', fresh.url);
    expect(await facts(old)).toEqual(await facts(fresh));
    const loaded = await stopFacts();
    expect(idsOf(loaded, 'stop_event_id')).toEqual(idsOf(after.Parquet.stop_events));
    if (releasedStopFacts) {
      expect(releasedStopFacts).toHaveLength(627);
      expectKept(releasedStopFacts, loaded, 'the star', 'stop_event_id');
    }
  });
});

it.skipIf(!hasReleased || lacks('postgres'))(
  'exports the fares that bd449b6 imported',
  async () => {
    const [cwd, postgres] = [unpack('bd449b6'), await started(startPostgres())];
    const [old, fresh] = [await restorePostgres(cwd, postgres), await postgres.createDatabase()];
    await run(cwd, 'fares', 'import', capturePath('fares', 'trimet'), '--to', fresh.url);
    async function exported({ url }) {
      const out = join(scratchFolder(), 'fares');
      await run(cwd, 'fares', 'export', '--from', url, '--out', out);
      return readdirSync(out).map((name) => [name, readFileSync(join(out, name), 'utf8')]);
    }
    const files = await exported(old);
    expect(new Map(files).get('fare_products.txt')).toContain('AERIAL_TRAM_ROUND_TRIP');
    expect(files).toEqual(await exported(fresh));
  },
);

describe.skipIf(lacks('redis'))('a released checkpoint', () => {
  /** A replay names its checkpoint only in the debug log. */
  const resuming = (redis) => ['--redis', redis.url, '--log-level', 'debug'];

  /** What a command prints when it goes on from bd449b6's Redis, and when it reads everything. */
  async function resume(command, table) {
    const [cwd, { all, rest }] = [unpack('bd449b6'), aceRush()];
    const redis = await restoreRedis(cwd);
    const out = ['--out', '-', '--table', table];
    const { stdout, stderr } = await run(cwd, command, ...rest, ...out, ...resuming(redis));
    expect(stderr).toMatch(/checkpoint of 2024-02-08T13:1/);
    const unbroken = jsonLines((await run(cwd, command, ...all, ...out)).stdout);
    return { cwd, resumed: jsonLines(stdout), unbroken };
  }

  it.skipIf(!hasReleased)("of bd449b6's replay gives each remaining stop event once", async () => {
    const { cwd, resumed, unbroken } = await resume('replay', 'stop_events');
    const printed = jsonLines(readFileSync(join(cwd, 'stop-events-so-far.jsonl'), 'utf8'));
    expect(printed).toHaveLength(504);
    expect(resumed).toHaveLength(1802);
    // Calls that are still open at the end stay in the checkpoint. That release kept five fewer there.
    expect(idsOf([...printed, ...resumed])).toEqual(idsOf(unbroken.filter(isFinal)));
  });

  it.skipIf(!hasReleased)("of bd449b6's monitor gives the events of an unbroken run", async () => {
    const { cwd, resumed, unbroken } = await resume('monitor', 'service_events');
    const { service_events: stored } = await readLocal(cwd, 'trackside.duckdb', ['service_events']);
    expect(resumed).not.toEqual([]);
    // That release kept no usual times between arrivals, so slow sections are learned afresh.
    const others = (events) => idsOf(events.filter(({ kind }) => !kind.startsWith('SLOW_SECTION')));
    expect(others([...stored, ...resumed])).toEqual(others(unbroken));
    expect(idsOf(unbroken)).toEqual(expect.arrayContaining(idsOf(resumed)));
  });

  // That release's redis.rdb has no checkpoint. The one here is what it saved after
  // `monitor FILES --redis URL` on the first 20 snapshots of the simulated morning.
  it("of b355196's monitor gives the hours of an unbroken run", async () => {
    const [cwd, redis] = [scratchFolder(), await started(startRedis())];
    const saved = readFileSync(new URL('b355196-checkpoint.json.gz', import.meta.url));
    await redis.client.set('trackside:v1:monitor:{1f6a1abb}:checkpoint', gunzipSync(saved));
    const files = simulatedMorning().map((bytes, index) => {
      const path = join(cwd, `ace-${100 + index}.pb`);
      writeFileSync(path, bytes);
      return path;
    });

    const rest = files.slice(RELEASED_SNAPSHOTS);
    const { stderr } = await run(cwd, 'monitor', ...rest, ...resuming(redis));
    expect(stderr).toMatch(/checkpoint of 2025-01-15T13:19/);
    await run(cwd, 'monitor', ...files, '--out', 'unbroken.duckdb');
    // The first hour's counts began before the checkpoint, which knows only these columns.
    const sql = `SELECT hour_start, stop_id, stop_name, track, arrivals, minutes_observed, feeds, row_id
      FROM hourly_busiest ORDER BY row_id`;
    const hours = async (db) =>
      jsonLines((await run(cwd, 'query', '--json', '--db', db, sql)).stdout);
    const unbroken = await hours('unbroken.duckdb');
    expect(unbroken).not.toEqual([]);
    expect(await hours('trackside.duckdb')).toEqual(unbroken);
  });
});

it.skipIf(!hasReleased)(
  'gives the days of bd449b6 their delays and trips when they are replaced',
  { timeout: 400_000 },
  async () => {
    const cwd = unpack('bd449b6');
    // No real schedule covers the capture. This is a plan for the train `1C 0705+ 168/EUC`.
    const gtfs = folderOf({
      ...FEED,
      'routes.txt': lines('route_id,route_short_name,route_type', 'C,C,1'),
      'stops.txt': readFileSync(capturePath('subway-static', 'stops.txt')),
      'trips.txt': lines('trip_id,service_id,route_id', 'planned,daily,C'),
      'stop_times.txt': lines(
        'trip_id,stop_id,arrival_time,departure_time,stop_sequence',
        'planned,A09S,07:05:30,07:05:30,1',
        'planned,A52S,08:02:00,08:02:00,2',
        'planned,A55S,08:07:00,08:07:00,3',
      ),
    });
    const stores = ['trackside.duckdb', 'parquet://lake'];
    const input = [...aceRush().all.slice(0, RELEASED_SNAPSHOTS), '--gtfs', gtfs];
    const out = [...stores, 'fresh.duckdb'].flatMap((to) => ['--out', to]);
    await run(cwd, 'replay', ...input, '--replace', ...out);

    const tables = ['stop_events', 'trips_performed'];
    const fresh = await readLocal(cwd, 'fresh.duckdb', tables);
    for (const store of stores) {
      const now = await readLocal(cwd, store, tables);
      for (const table of tables) expect(idsOf(now[table]), store).toEqual(idsOf(fresh[table]));
      const timed = now.stop_events.filter((row) => row.scheduled_arrival !== null);
      expect(timed.map((row) => [row.stop_id, row.scheduled_arrival]).sort(), store).toEqual([
        ['A52S', '2024-02-08T13:02:00.000Z'],
        ['A55S', '2024-02-08T13:07:00.000Z'],
      ]);
      for (const { arrived_at, scheduled_arrival, arrival_delay_seconds } of timed)
        expect(1000 * arrival_delay_seconds).toBe(
          Date.parse(arrived_at) - Date.parse(scheduled_arrival),
        );
      expect(now.trips_performed.filter((row) => row.scheduled_trip_id)).toMatchObject([
        { trip_id: '042500_C..S', service_date: '2024-02-08', calls_scheduled: 3 },
      ]);
    }
  },
);
