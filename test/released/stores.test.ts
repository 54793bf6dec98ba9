import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readAll } from '../../src/clients/duckdb/read.js';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { openParquetFolder } from '../../src/store/parquet/read.js';
import { capturePath, expectedLine, expectedLines } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { simulatedMorning } from '../support/morning.js';
import { postgresProgram, startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { hasReleased, releasedPath } from './support.js';

const RELEASED_SNAPSHOTS = 20;
const ARRIVALS = 'vehicle_positions_enriched';
const TABLES = [
  ARRIVALS,
  'service_alerts_test',
  'service_events',
  'route_windows',
  'system_status',
  'hourly_busiest',
  'vehicle_history',
];

async function run(cwd, ...args) {
  const { code, stderr } = await trackside(args, { cwd });
  expect(code, stderr).toBe(0);
  return stderr;
}

async function started(starting) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return server;
}

/** Gives a function that reads a table's rows. */
const localReader = (open, path) => async (table) => {
  const database = await open(path);
  const { columns, rows } = await readAll(database.connection, `FROM ${table} ORDER BY row_id`);
  database.close();
  return rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));
};
const fileReader = (path) => localReader(() => openDuckDb(path, { readOnly: true }));

/** A newer format may add columns, so only the old ones are compared. */
function expectKept(old, now) {
  expect(old).not.toEqual([]);
  const byId = new Map(now.map((row) => [row.row_id, row]));
  expect(byId.size).toBe(now.length);
  expect(old.map(({ row_id }) => byId.get(row_id))).toMatchObject(old);
}

describe.skipIf(lacks('redis'))('what the release stored', { timeout: 240_000 }, () => {
  it.skipIf(!hasReleased || lacks('postgres'))('is kept whole, and written on', async () => {
    const cwd = scratchFolder();
    execFileSync('tar', ['xzf', releasedPath('b355196-stores.tar.gz'), '--no-same-owner'], { cwd });
    const redis = await started(
      startRedis((port) => ['--port', port, '--dir', cwd, '--dbfilename', 'redis.rdb']),
    );
    const postgres = await started(startPostgres());
    const [old, fresh] = [await postgres.createDatabase(), await postgres.createDatabase()];
    const restore = ['-qX', '-v', 'ON_ERROR_STOP=1', '-f', 'postgres.sql', old.url];
    execFileSync(postgresProgram('psql'), restore, { cwd });
    const readers = [
      fileReader(join(cwd, 'trackside.duckdb')),
      localReader(openParquetFolder, join(cwd, 'lake')),
      (table) => old.query(`SELECT * FROM ${table}`),
    ];
    const before = [];
    for (const read of readers) {
      for (const table of TABLES) before.push({ read, table, rows: await read(table) });
    }
    expect(before.filter(({ table }) => table === ARRIVALS).map(({ rows }) => rows.length)).toEqual(
      [1630, 1630, 1630],
    );

    const all = readdirSync(capturePath('ace-rush'))
      .sort()
      .map((name) => capturePath('ace-rush', name));
    const rest = all.slice(RELEASED_SNAPSHOTS);
    const out = ['trackside.duckdb', 'parquet://lake', old.url].flatMap((to) => ['--out', to]);
    await run(cwd, 'replay', ...rest, capturePath('alerts'), ...out, '--redis', redis.url);
    await run(cwd, 'monitor', ...rest, ...out);
    for (const { read, table, rows } of before) {
      const now = await read(table);
      expectKept(rows, now);
      if (table === 'service_alerts_test') expect(now).toHaveLength(535);
      if (table === 'vehicle_history') expect(now.length).toBeGreaterThan(rows.length);
      // The first of the new arrivals have their tracks only from the released cache.
      if (table === ARRIVALS)
        expect(now.map(expectedLine).sort()).toEqual(expectedLines('ace-rush'));
    }

    const facts = (database) => database.query('SELECT * FROM fact_arrivals ORDER BY arrival_id');
    expect(await facts(old)).toHaveLength(621);
    await run(cwd, 'warehouse', 'parquet://lake', '--to', old.url);
    await run(cwd, 'replay', ...all, '--out', 'unbroken.duckdb');
    await run(cwd, 'warehouse', 'unbroken.duckdb', '--to', fresh.url);
    expect(await facts(old)).toEqual(await facts(fresh));
  });

  // The archive's redis.rdb has no checkpoint. The one here is what the release saved after
  // `monitor FILES --redis URL` on the first 20 snapshots of the simulated morning.
  it("resumes the monitor's checkpoint", async () => {
    const [cwd, redis] = [scratchFolder(), await started(startRedis())];
    const saved = readFileSync(new URL('b355196-checkpoint.json.gz', import.meta.url));
    await redis.client.set('trackside:v1:monitor:{1f6a1abb}:checkpoint', gunzipSync(saved));
    const files = simulatedMorning().map((bytes, index) => {
      const path = join(cwd, `ace-${100 + index}.pb`);
      writeFileSync(path, bytes);
      return path;
    });

    const log = await run(cwd, 'monitor', ...files.slice(RELEASED_SNAPSHOTS), '--redis', redis.url);
    expect(log).toMatch(/checkpoint of 2025-01-15T13:19/);
    await run(cwd, 'monitor', ...files, '--out', 'unbroken.duckdb');
    // The first hour's counts began before the checkpoint.
    const hours = (file) => fileReader(join(cwd, file))('hourly_busiest');
    const unbroken = await hours('unbroken.duckdb');
    expect(unbroken).not.toEqual([]);
    expect(await hours('trackside.duckdb')).toEqual(unbroken);
  });
});
