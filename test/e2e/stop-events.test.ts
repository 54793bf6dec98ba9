import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { simulate } from '../../src/simulator/simulate.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { folderOf } from '../support/archive.js';
import { startBigQuery } from '../support/bigquery/stand-in.js';
import { jsonLines, startService, trackside } from '../support/cli.js';
import { PASSWORD, startPostgres } from '../support/postgres.js';
import { startPubSub } from '../support/pubsub.js';
import { scratchFolder } from '../support/scratch.js';
import { T0 } from '../support/snapshots.js';
import { stopEventsOf } from '../support/stop-events.js';
import { useRedis } from '../support/stores.js';
import { lacks } from '../support/tools.js';

const SNAPSHOTS = [
  ...simulate({ seed: 4, start: T0 + 7 * 3600, duration: 1500, feeds: ['g'] }),
].map((each) => ({ ...each, bytes: each.protobuf() }));
const EVENTS = stopEventsOf(SNAPSHOTS);
const byId = (rows) => Object.fromEntries(rows.map((row) => [row.row_id, row]));

const query = async (db, sql) =>
  jsonLines((await trackside(['query', '--db', db, '--json', sql])).stdout);

async function startDataset(tables) {
  const bigquery = await startBigQuery({ project: 'test', dataset: 'subway', tables });
  onTestFinished(() => bigquery.close());
  return Object.assign(bigquery, {
    env: { BIGQUERY_EMULATOR_HOST: bigquery.url },
    out: ['--out', 'bigquery://test/subway'],
  });
}

it('goes by default to a file, but not to BigQuery or standard output', async () => {
  const [file, bigquery] = [
    join(scratchFolder(), 'a.duckdb'),
    await startDataset([ARRIVALS, ALERTS]),
  ];
  const args = ['replay', folderOf(SNAPSHOTS), '--out', file, '--out', '-', ...bigquery.out];
  const { code, stdout } = await trackside(args, { env: bigquery.env });
  expect([code, jsonLines(stdout).length]).toEqual([0, bigquery.rowCount(ARRIVALS.name)]);
  expect(await query(file, 'SELECT count(*) AS n FROM stop_events')).toEqual([
    { n: EVENTS.length },
  ]);
});

describe('a dataset of an earlier release', () => {
  async function withTables(tables, command, ...args) {
    const bigquery = await startDataset(tables);
    const flags = ['--stop-events', ...bigquery.out];
    return { bigquery, ...(await trackside([command, ...args, ...flags], { env: bigquery.env })) };
  }

  it('gets its stop events, though it has no table for trips', async () => {
    const tables = [ARRIVALS, ALERTS, STOP_EVENTS];
    const { bigquery, code, stderr } = await withTables(tables, 'replay', folderOf(SNAPSHOTS));
    expect([code, stderr]).toEqual([0, expect.stringContaining('gets no trips_performed')]);
    expect(bigquery.rowCount(STOP_EVENTS.name)).toBe(EVENTS.length);
    const { stdout } = await withTables(tables, 'doctor', '--push');
    expect(stdout).toMatch(/^warning .*no trips_performed is written/m);
    expect(stdout).not.toMatch(/^failure .*trips_performed/m);
  });

  it('fails if it has no table for the stop events that were asked for', async () => {
    const { code, stderr } = await withTables([ARRIVALS, ALERTS], 'replay', folderOf(SNAPSHOTS));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: .*stop_events/m)]);
    expect(stderr).not.toContain('trips_performed');
  });
});

it.each(['replay', 'monitor'])('%s prints them with --table', async (command) => {
  const { stdout } = await trackside([
    command,
    folderOf(SNAPSHOTS),
    '--out',
    '-',
    '--table',
    'stop_events',
  ]);
  expect(jsonLines(stdout)).toEqual(EVENTS);
});

it('is turned off by --no-stop-events, over the variable', async () => {
  const args = ['replay', folderOf(SNAPSHOTS), '--no-stop-events'];
  const { stderr } = await trackside(args, {
    cwd: scratchFolder(),
    env: { TRACKSIDE_STOP_EVENTS: 'true' },
  });
  expect(stderr).toMatch(`rows to ${ARRIVALS.name}`);
  expect(stderr).not.toMatch('stop_events');
});

it('stops before it writes anything if the schedule cannot be read', async () => {
  const cwd = scratchFolder();
  const { code, stderr } = await trackside(
    ['replay', folderOf(SNAPSHOTS), '--gtfs', 'absent.zip'],
    { cwd },
  );
  expect([code, stderr, readdirSync(cwd)]).toEqual([
    1,
    expect.stringMatching(/^error: .*absent.zip/),
    [],
  ]);
});

it('names the tables when --table names none', async () => {
  const { code, stderr } = await trackside(['replay', '.', '--out', '-', '--table', 'stops']);
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/--table: expected one of .*stop_events/),
  ]);
});

it('does not keep polled arrivals, or their counters, waiting', async () => {
  const server = createServer((_request, response) => response.end(SNAPSHOTS[0].bytes));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const args = ['run', '--feed', `g=http://127.0.0.1:${server.address().port}/`, '--hold', '1h'];
  const worker = await startService(args, { cwd: scratchFolder() });
  onTestFinished(() => worker.stop());
  await expect.poll(() => worker.metric('trackside_enriched_records_total')).toBeGreaterThan(0);
});

it.skipIf(lacks('postgres'))(
  'warns and goes on where the default may not create its table',
  async () => {
    const postgres = await startPostgres({ isPrivate: true });
    onTestFinished(() => postgres.stop());
    const database = await postgres.createDatabase();
    const replay = (url, ...flags) =>
      trackside(['replay', folderOf(SNAPSHOTS.slice(0, 5)), '--out', url, ...flags]);
    await replay(database.url, '--no-stop-events');
    await database.query(
      `CREATE ROLE writer LOGIN PASSWORD '${PASSWORD}'; GRANT ALL ON ALL TABLES IN SCHEMA public TO writer`,
    );
    const url = database.urlAs('writer');
    expect(await replay(url)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('gets no stop events'),
    });
    expect((await replay(url, '--stop-events')).code).toBe(1);
  },
);

describe.skipIf(lacks('redis'))('with Redis', () => {
  const redis = useRedis();

  it('an archive in parts gives the rows of one replay', async () => {
    const [whole, parts] = ['whole', 'parts'].map((name) =>
      join(scratchFolder(), `${name}.duckdb`),
    );
    await trackside(['replay', folderOf(SNAPSHOTS), '--out', whole]);
    for (const part of [SNAPSHOTS.slice(0, 21), SNAPSHOTS.slice(21)]) {
      await trackside(['replay', folderOf(part), '--out', parts, '--redis', redis.server.url]);
    }
    const rows = await query(parts, 'FROM stop_events ORDER BY row_id');
    expect(rows).toHaveLength(EVENTS.length);
    expect(rows).toEqual(await query(whole, 'FROM stop_events ORDER BY row_id'));
  });

  it.skipIf(lacks('pubsub'))(
    'disorder, repeats and kill -9 change no event',
    { timeout: 240_000 },
    async () => {
      const pubsub = await startPubSub();
      onTestFinished(() => pubsub.stop());
      const bigquery = await startDataset([ARRIVALS, ALERTS, STOP_EVENTS]);
      const { topic, subscription } = await pubsub.createFeed('g');
      async function start(hold) {
        const args = [
          'run',
          '--subscription',
          subscription,
          '--stop-events',
          '--redis',
          redis.server.url,
          '--hold',
          hold,
        ];
        const worker = await startService([...args, ...bigquery.out], {
          env: { ...pubsub.env, ...bigquery.env },
        });
        onTestFinished(() => worker.stop());
        return worker;
      }
      async function publish(from, to) {
        for (let at = from; at < to; at += 2) {
          for (const index of [at + 1, at, at + 1])
            await pubsub.publish(topic, SNAPSHOTS[index].bytes, { feed_id: 'g' });
        }
      }
      async function expectRowsOf(count) {
        const passed = SNAPSHOTS.filter(({ time }) => time < SNAPSHOTS[count - 1].time - 60);
        const due = byId(stopEventsOf(passed).filter((row) => row.is_final));
        await expect
          .poll(() => byId(bigquery.rows(STOP_EVENTS.name)), { timeout: 100_000, interval: 250 })
          .toEqual(due);
      }

      await publish(0, 24);
      const first = await start('2');
      await expectRowsOf(24);
      const gate = bigquery.hold();
      await publish(24, 36);
      await expect.poll(() => gate.waiting).toBeGreaterThan(0);
      await first.stop('SIGKILL');
      gate.release();
      await start('8');
      await publish(36, 50);
      await expectRowsOf(50);
    },
  );
});
