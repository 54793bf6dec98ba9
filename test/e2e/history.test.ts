import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parquetFilesIn } from '../../src/store/parquet/layout.js';
import { createParquetSink } from '../../src/sinks/parquet/sink.js';
import { ARRIVALS as ARRIVALS_TABLE } from '../../src/tables/arrivals.js';
import { capturePath, expectedLine, expectedLines, hasCaptures } from '../support/captures.js';
import { jsonLines, startTrackside, trackside } from '../support/cli.js';
import { startKafka } from '../support/kafka.js';
import { recordingLog } from '../support/log.js';
import { startPostgres } from '../support/postgres.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

const ARRIVALS = ARRIVALS_TABLE.name;

/** Each gives a URL for `--out`, and reads a table back with a client that is not the sink's. */
const destinations = {
  parquet() {
    const folder = scratchFolder();
    const url = `parquet://${folder}`;
    const read = async (table) => {
      const sql = `FROM '${folder}/${table}/*/*/*/*.parquet'`;
      return jsonLines((await trackside(['query', sql, '--db', url, '--json'])).stdout);
    };
    const isWriting = () => existsSync(join(folder, '.trackside', `${ARRIVALS}.draft`));
    return { url, folder, read, isWriting };
  },
  async postgres() {
    const server = await startPostgres();
    onTestFinished(() => server.stop());
    const { url, query } = await server.createDatabase();
    const read = async (table) =>
      (await query(`SELECT to_json(t) AS row FROM ${table} t`)).map(({ row }) => row);
    const isWriting = async () =>
      (await query(`SELECT FROM ${ARRIVALS} LIMIT 1`).catch(() => [])).length > 0;
    return { url, read, isWriting };
  },
  async kafka() {
    const kafka = await startKafka(3);
    onTestFinished(() => kafka.stop());
    const read = async (table) =>
      (await kafka.read(`nyc.${table}`)).map(({ payload }) => JSON.parse(payload));
    return { url: `kafka://${kafka.brokers}/nyc`, read };
  },
};

async function succeed(args) {
  const run = await trackside(args);
  expect(run.code, run.stderr).toBe(0);
  return run;
}

async function expectAceRush({ read }) {
  const rows = await read(ARRIVALS);
  expect([rows.length, rows.filter((row) => row.actual_track).length]).toEqual([6631, 5968]);
  expect(rows.map(expectedLine).sort()).toEqual(expectedLines('ace-rush'));
}

describe.skipIf(!hasCaptures || lacks('postgres') || lacks('kcat'))('history', () => {
  const replay = (url) => ['replay', capturePath('ace-rush'), '--out', url];

  it.each(['parquet', 'postgres'])('has ace-rush once in %s after two replays', async (kind) => {
    const destination = await destinations[kind]();
    await succeed(replay(destination.url));
    await succeed(replay(destination.url));
    await expectAceRush(destination);
    if (!destination.folder) return;
    expect(parquetFilesIn(join(destination.folder, ARRIVALS))).toHaveLength(1);
  });

  it.each(['parquet', 'postgres'])('loses nothing in %s to a kill in mid-write', async (kind) => {
    const destination = await destinations[kind]();
    const first = startTrackside(replay(destination.url));
    // No pause between looks: a file is written in a few milliseconds.
    while (!(await destination.isWriting()) && !first.ended) await new Promise(setImmediate);
    expect(await first.stop('SIGKILL')).toBe('SIGKILL');
    await succeed(replay(destination.url));
    await expectAceRush(destination);
  });

  it('gives kcat the rows that standard output has', async () => {
    const kafka = await destinations.kafka();
    const { stdout } = await succeed([...replay(kafka.url), '--out', '-']);
    await expectAceRush(kafka);
    const texts = (rows) => rows.map((row) => JSON.stringify(row)).sort();
    expect(texts(await kafka.read(ARRIVALS))).toEqual(texts(jsonLines(stdout)));
  });

  it('takes every table to all three at once', async () => {
    const file = join(scratchFolder(), 'rows.duckdb');
    const all = await Promise.all(Object.values(destinations).map((create) => create()));
    const outs = [file, ...all.map(({ url }) => url)].flatMap((url) => ['--out', url]);
    await succeed(['monitor', capturePath('ace-rush'), ...outs]);
    await succeed(['replay', capturePath('alerts'), ...outs]);

    const ids = (rows) => rows.map((row) => row.row_id).sort();
    const monitored = 'vehicle_history service_events route_windows system_status hourly_busiest';
    const tables = ['service_alerts_test', ...monitored.split(' ')];
    const sql = tables.map((table) => `SELECT '${table}' AS name, row_id FROM ${table}`);
    const { stdout } = await succeed(['query', sql.join(' UNION ALL '), '--db', file, '--json']);
    for (const table of tables) {
      const inFile = ids(jsonLines(stdout).filter(({ name }) => name === table));
      expect(inFile, table).not.toEqual([]);
      for (const { read } of all) expect(ids(await read(table))).toEqual(inFile);
    }
  });

  it('refuses a second writer of a Parquet table, and lets a reader in', async () => {
    const { url, folder } = destinations.parquet();
    await succeed(replay(url));
    const writer = createParquetSink({ path: folder, log: recordingLog() });
    onTestFinished(() => writer.close());
    await writer.open([ARRIVALS_TABLE]);
    const second = await trackside(replay(url));
    expect([second.code, second.stderr]).toEqual([1, expect.stringMatching(/another process/i)]);
    const { stdout } = await succeed(['query', 'SELECT count(*) FROM arrivals', '--db', url]);
    expect(stdout).toMatch(/2,?380/);
  });
});
