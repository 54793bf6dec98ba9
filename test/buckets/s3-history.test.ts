import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { once } from 'node:events';
import { dirname, join, relative } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseBucketUrl } from '../../src/clients/buckets/address.js';
import { listAll } from '../../src/clients/buckets/bucket.js';
import { openBucket } from '../../src/clients/buckets/open.js';
import { dayOfFile } from '../../src/store/parquet/day-files.js';
import { parquetFilesIn } from '../../src/store/parquet/layout.js';
import { forEachConcurrently } from '../../src/common/async.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { stopEvent } from '../sinks/samples.js';
import { seen } from '../sql/support.js';
import { capturePath, readCapture } from '../support/captures.js';
import { jsonLines, trackside } from '../support/cli.js';
import { hasS3, startS3 } from '../support/s3.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { useWarehouses } from '../warehouse/support.js';
import { fileOf } from './history.js';

const TOTALS = `SELECT count(*) AS rows, count(actual_track) AS tracks FROM ${ARRIVALS.name}`;

describe.skipIf(!hasS3 || lacks('postgres'))('history in S3', { timeout: 180_000 }, () => {
  const createWarehouse = useWarehouses();
  let s3, proxy;
  let fetched = [];

  beforeAll(async () => {
    s3 = await startS3();
    for (const [name, value] of Object.entries(s3.env)) vi.stubEnv(name, value);
    // The commands go through this, so that their downloads can be counted.
    proxy = createServer((incoming, reply) => {
      const { method, url, headers } = incoming;
      const path = decodeURIComponent(url.replace(/\?.*/, ''));
      if (method === 'GET' && path.endsWith('.parquet')) fetched.push(path);
      const outgoing = request(s3.endpoint + url, { method, headers }, (answer) =>
        answer.pipe(reply.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(outgoing.on('error', () => reply.destroy()));
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
  }, 180_000);
  afterAll(() => {
    proxy.close();
    s3.stop();
    vi.unstubAllEnvs();
  });

  /** With an empty cache, unless `env` names one. */
  function attempt(args, env) {
    fetched = [];
    const AWS_ENDPOINT_URL = `http://127.0.0.1:${proxy.address().port}`;
    return trackside(args, {
      env: { ...s3.env, AWS_ENDPOINT_URL, XDG_CACHE_HOME: scratchFolder(), ...env },
    });
  }
  async function run(args, env) {
    const result = await attempt(args, env);
    expect(result.code, result.stderr).toBe(0);
    return result;
  }
  const query = async (db, sql, env) =>
    jsonLines((await run(['query', '--db', db, '--json', sql], env)).stdout);
  const fetchedDays = () => fetched.map(dayOfFile).sort();

  async function bucketWith(files) {
    const bucket = await openBucket(parseBucketUrl(`${await s3.createBucket()}/some history`));
    onTestFinished(() => bucket.close());
    await forEachConcurrently(files, (file) => bucket.put(...file));
    return bucket;
  }

  async function copyToFolder(bucket) {
    const folder = scratchFolder();
    for (const { key } of (await listAll(bucket, '')).objects) {
      mkdirSync(dirname(join(folder, key)), { recursive: true });
      writeFileSync(join(folder, key), await buffer(await bucket.get(key)));
    }
    return folder;
  }

  it('holds ace-rush once when it is written twice, wherever it is copied', async () => {
    const names = readdirSync(capturePath('ace-rush'));
    const archive = await bucketWith(names.map((name) => [name, readCapture('ace-rush', name)]));
    const history = await bucketWith([]);
    for (let times = 0; times < 2; times++)
      await run(['replay', archive.name, '--out', history.name]);
    const expected = [{ rows: 6631, tracks: 5968 }];
    expect(await query(history.name, TOTALS)).toEqual(expected);
    const { stderr } = await run((await createWarehouse()).args(history.name));
    expect(stderr).toMatch(/Loaded 2,380 arrivals.*counts agree/);

    const folder = await copyToFolder(history);
    const plainly = (root) =>
      TOTALS.replace(ARRIVALS.name, `'${root}/${ARRIVALS.name}/**/*.parquet'`);
    expect(await query(folder, `${TOTALS} UNION ALL ${plainly(folder)} ORDER BY 1`)).toEqual([
      ...expected,
      { rows: 2 * 6631, tracks: 2 * 5968 },
    ]);
    await run(['compact', folder]);
    expect(await query(folder, plainly(folder))).toEqual(expected);
    const copy = await bucketWith(
      parquetFilesIn(folder).map((file) => [relative(folder, file), readFileSync(file)]),
    );
    expect(await query(copy.name, TOTALS)).toEqual(expected);
  });

  it('fetches only the days that a command needs', async () => {
    const dayOf = async (day, name = '000001-a.part.parquet') => [
      await fileOf(STOP_EVENTS, name, [
        stopEvent(day, { service_date: day, route_id: 'A', arrived_at: `${day}T15:00:00.000Z` }),
      ]),
      await fileOf(ARRIVALS, name, [
        seen(600, { row_id: day, vehicle_timestamp: `${day}T15:00:00.000Z` }),
      ]),
    ];
    const files = [];
    for (const day of ['2024-01-10', '2024-01-20', '2024-01-30']) files.push(...(await dayOf(day)));
    const bucket = await bucketWith(files);

    const cache = { XDG_CACHE_HOME: scratchFolder() };
    const sql = `CREATE TABLE day AS FROM stop_events WHERE service_date = '2024-01-20'; SELECT row_id FROM day`;
    for (const days of [['2024-01-20'], []]) {
      expect(await query(bucket.name, sql, cache)).toEqual([{ row_id: '2024-01-20' }]);
      expect(fetchedDays()).toEqual(days);
    }

    const report = ['report', '--db', bucket.name, '--out', join(scratchFolder(), 'report.html')];
    expect((await run(report)).stderr).toContain('1 call of 2024-01-30');
    expect(fetchedDays()).toEqual(['2024-01-30']);
    const { stderr } = await attempt([...report, '--day', '2024-01-11']);
    expect(stderr).toContain('It holds 2024-01-10, 2024-01-20, 2024-01-30.');
    expect(fetched).toEqual([]);

    const load = (await createWarehouse()).args(bucket.name);
    expect((await run(load)).stderr).toContain('Loaded 3 stop events');
    await forEachConcurrently(await dayOf('2024-02-09'), (file) => bucket.put(...file));
    expect((await run(load)).stderr).toMatch(/Loaded 1 arrival .*Skipped 3 of 4 days/);
    expect(fetchedDays()).toEqual(['2024-02-09', '2024-02-09']);
  });

  it('reads and compacts a day of over 1,000 objects', async () => {
    const [key, content] = await fileOf(ARRIVALS, '000000-N.part.parquet', [seen(600)]);
    const bucket = await bucketWith([
      ...Array.from({ length: 1001 }, (_, index) => [key.replace('-N', `-${index}`), content]),
      await fileOf(ARRIVALS, '235959-a.part.parquet', [seen(660)]),
    ]);
    expect(await query(bucket.name, TOTALS)).toMatchObject([{ rows: 2 }]);
    expect((await run(['compact', bucket.name])).stderr).toContain(
      'from 1,002 files into 1. Kept 2 rows and removed 1,000 repeats.',
    );
    expect((await listAll(bucket, '')).objects).toHaveLength(2);
  });

  it('says that credentials are wrong, and does not show them', async () => {
    const { name } = await bucketWith([]);
    for (const args of [
      ['query', '--db', name, 'SHOW TABLES'],
      ['compact', name],
    ]) {
      const { code, stderr } = await attempt(args, { AWS_SECRET_ACCESS_KEY: 'hunter2' });
      expect(code).not.toBe(0);
      expect(stderr).toContain('refused the credentials');
      expect(stderr).not.toContain('hunter2');
    }
  });
});
