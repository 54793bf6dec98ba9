import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseBucketUrl } from '../../../src/clients/buckets/address.js';
import { openBucket } from '../../../src/clients/buckets/open.js';
import { dayPath, fileList } from '../../../src/store/parquet/layout.js';
import { DAY, MINUTE } from '../../../src/common/time.js';
import { IN_FLIGHT } from '../../../src/pipeline/limits.js';
import { createBucketSink } from '../../../src/sinks/bucket/sink.js';
import { ARRIVALS } from '../../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { jsonLines, startService, trackside } from '../../support/cli.js';
import { recordingLog } from '../../support/log.js';
import { startPubSub } from '../../support/pubsub.js';
import { hasS3, s3Env, startS3 } from '../../support/s3.js';
import { scratchFolder } from '../../support/scratch.js';
import { lists, snapshot, stands, T0 } from '../../support/snapshots.js';
import { lacks } from '../../support/tools.js';
import { describeSinkContract } from '../contract.js';
import { query } from '../duckdb/support.js';
import { sample, samples, SAMPLES, stopEvent, TODAY, unsettled } from '../samples.js';
import { download, keysIn, rowsIn, startProxy } from './support.js';

/** A snapshot with one arrival of its own. */
const arrivalAt = (time) => snapshot(time, lists(`t${time}`, { s: '1' }), stands(`t${time}`, 's'));
const idsOf = (rows) => new Set(rows.map((row) => row.row_id));

describe.skipIf(!hasS3)('a bucket on Ceph', () => {
  let s3, root;
  let places = 0;
  beforeAll(async () => {
    s3 = await startS3();
    root = await s3.createBucket();
  }, 300_000);
  afterAll(() => s3?.stop());
  afterEach(() => vi.unstubAllEnvs());

  async function connect(url, endpoint = s3.endpoint) {
    for (const [name, value] of Object.entries(s3Env(endpoint))) vi.stubEnv(name, value);
    const bucket = await openBucket(parseBucketUrl(url));
    onTestFinished(() => bucket.close());
    // The client reads its variables at its first request.
    await keysIn(bucket, 'none');
    return bucket;
  }

  async function newPlace() {
    const url = `${root}/it's a lake/${++places}`;
    return { url, bucket: await connect(url) };
  }

  async function opened(url, table = SAMPLES, { endpoint, log = recordingLog() } = {}) {
    const sink = createBucketSink({ bucket: await connect(url, endpoint), log });
    onTestFinished(() => sink.close());
    await sink.open([table]);
    return sink;
  }

  async function store(sink, rows, table = SAMPLES) {
    await sink.write(table, rows);
    await sink.flush();
  }

  // Within one flush, which is all that the contract's tests make.
  describeSinkContract('S3', {
    deduplicates: true,
    async create() {
      const { url, bucket } = await newPlace();
      const sink = createBucketSink({ bucket: await connect(url), log: recordingLog() });
      return { sink, read: (table) => rowsIn(bucket, table) };
    },
  });

  it('files rows by UTC day at a flush, compressed, with their format', async () => {
    const { url, bucket } = await newPlace();
    const sink = await opened(url);
    await sink.write(SAMPLES, [sample(1, { at: '2023-12-31T23:59:59.999999Z' })]);
    await sink.write(SAMPLES, [sample(2, { at: '2024-01-01T00:00:00.000Z' })]);
    expect(await keysIn(bucket)).toEqual([]);
    await sink.flush();
    await sink.flush();
    expect((await keysIn(bucket)).map((key) => key.replace(/w\d{17}-\w{8}\./, 'X.'))).toEqual([
      'samples/year=2023/month=12/day=31/X.part.parquet',
      'samples/year=2024/month=01/day=01/X.part.parquet',
    ]);
    const files = fileList(await download(bucket, SAMPLES));
    const sql = `SELECT DISTINCT compression, decode(key) AS key, decode(value) AS value
                 FROM parquet_metadata(${files}), parquet_kv_metadata(${files})`;
    expect(await query(':memory:', sql)).toEqual([
      { compression: 'ZSTD', key: 'trackside_format', value: '1' },
    ]);
  });

  it('refuses a bad value at once, and keeps the rest', async () => {
    const { url, bucket } = await newPlace();
    const sink = await opened(url);
    const rows = [sample(1), sample(2, { at: 'never' })];
    expect((await sink.write(SAMPLES, rows)).refused.map(({ row }) => row)).toEqual([rows[1]]);
    await sink.flush();
    expect(await rowsIn(bucket, SAMPLES)).toEqual([rows[0]]);
  });

  it('adds files that sort after more than a page of numbered ones', async () => {
    const { url, bucket } = await newPlace();
    const sink = await opened(url, STOP_EVENTS);
    const folder = dayPath(STOP_EVENTS.name, TODAY);
    const put = (number) =>
      bucket.put(`${folder}/${String(number).padStart(6, '0')}-x.part.parquet`, Buffer.alloc(0));
    for (let start = 0; start < 1010; start += 10) {
      await Promise.all(Array.from({ length: 10 }, (_, index) => put(start + index + 1)));
    }
    await store(sink, [unsettled(1, 10)], STOP_EVENTS);
    // Opening reads the last file, and would fail on any of the empty ones.
    await store(await opened(url, STOP_EVENTS), [stopEvent(1)], STOP_EVENTS);
    const keys = await keysIn(bucket);
    expect(keys.slice(1010)).toEqual(Array(2).fill(expect.stringMatching(/\/w\d{17}-/)));
  });

  it('marks only a day that has files', async () => {
    const { url, bucket } = await newPlace();
    const sink = await opened(url);
    await store(sink, [sample(1)]);
    for (const day of [TODAY, '2020-01-01']) await sink.finishDay(SAMPLES, day);
    const markers = (await keysIn(bucket)).filter((key) => !key.endsWith('.parquet'));
    expect(markers).toEqual([`${dayPath('samples', TODAY)}/_SUCCESS`]);
  });

  it('refuses a table that a newer Trackside has written', async () => {
    const { url } = await newPlace();
    const newer = { ...SAMPLES, version: 2 };
    await store(await opened(url, newer), [sample(1)], newer);
    await expect(opened(url)).rejects.toThrow(/^s3:.*part\.parquet has format 2/);
  });

  it('lets two writers add to one day at once', async () => {
    const { url, bucket } = await newPlace();
    const rows = Array.from({ length: 6 }, (_, id) => stopEvent(id));
    const sinks = [await opened(url, STOP_EVENTS), await opened(url, STOP_EVENTS)];
    await Promise.all(
      sinks.map(async (sink, index) => {
        for (const row of rows.slice(3 * index, 3 * index + 3))
          await store(sink, [row], STOP_EVENTS);
      }),
    );
    expect(await rowsIn(bucket, STOP_EVENTS)).toEqual(rows);
  });

  it('keeps rows through an outage, and stores a file whose reply was lost once', async () => {
    const { url, bucket } = await newPlace();
    const proxy = await startProxy(s3.endpoint);
    const sink = await opened(url, SAMPLES, proxy);
    const rows = samples(3);
    for (const [index, state] of ['down', 'deaf', 'down'].entries()) {
      proxy.state = state;
      await expect(store(sink, [rows[index]])).rejects.toThrow(`Cannot write to ${url}`);
    }
    expect(await rowsIn(bucket, SAMPLES)).toEqual([rows[0]]);
    proxy.state = 'up';
    await sink.flush();
    expect(await rowsIn(bucket, SAMPLES)).toEqual(rows);
    expect(await keysIn(bucket)).toHaveLength(2);
  });

  it('says how many rows it was closed with', async () => {
    const log = recordingLog();
    const sink = await opened((await newPlace()).url, SAMPLES, { log });
    await sink.write(SAMPLES, samples(3));
    await sink.close();
    expect(log.lines).toEqual([expect.stringContaining('warn: 3 rows did not reach s3://')]);
  });

  function archiveOf(times) {
    const path = join(scratchFolder(), 'ace.jsonl');
    writeFileSync(path, times.map(arrivalAt).join('\n'));
    return path;
  }

  it.each([
    ['a wrong secret', '', 'refused the credentials', { AWS_SECRET_ACCESS_KEY: 'wrongsecret' }],
    ['a missing bucket', '-none', 'there is no bucket', {}],
  ])('stops at the start with %s', async (_, suffix, reason, env) => {
    const args = ['replay', archiveOf([0]), '--out', root + suffix, '--log-level', 'debug'];
    const { code, stdout, stderr } = await trackside(args, { env: { ...s3.env, ...env } });
    expect([code, stderr]).toEqual([1, expect.stringContaining(reason)]);
    expect(stdout + stderr).not.toMatch(/wrongsecret|testsecret/);
  });

  it('gets one file a day from a long replay, and marks the day that is over, as a folder does', async () => {
    const { url, bucket } = await newPlace();
    const folder = scratchFolder();
    const times = Array.from({ length: 600 }, (_, index) => index * 3 * MINUTE);
    const out = ['--out', url, '--out', `parquet://${folder}`, '--no-stop-events'];
    const { code } = await trackside(['replay', archiveOf(times), ...out], { env: s3.env });
    expect(code).toBe(0);
    const [first, second] = [T0, T0 + DAY].map((time) =>
      dayPath(ARRIVALS.name, new Date(time * 1000).toISOString().slice(0, 10)),
    );
    const expected = [`${first}/FILE`, `${first}/_SUCCESS`, `${second}/FILE`];
    const shapeOf = (keys) => keys.map((key) => key.replace(/[^/]*parquet$/, 'FILE')).sort();
    expect(shapeOf(await keysIn(bucket))).toEqual(expected);
    const local = readdirSync(folder, { recursive: true }).filter((path) => /day=..\//.test(path));
    expect(shapeOf(local)).toEqual(expected);
    expect(await rowsIn(bucket, ARRIVALS)).toHaveLength(600);
  });

  it('has the rows of a push before it is answered', async () => {
    const { url, bucket } = await newPlace();
    const worker = await startService(['run', '--push', '--hold', '0', '--out', url], {
      env: { ...s3.env, TMPDIR: scratchFolder() },
    });
    onTestFinished(() => worker.stop());
    const message = { data: arrivalAt(0).toString('base64'), messageId: '1' };
    const reply = await fetch(`${worker.url}/pubsub?feed=ace`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ message, subscription: 'projects/p/subscriptions/ace' }),
    });
    expect(reply.status).toBe(200);
    await worker.stop('SIGKILL');
    expect(await rowsIn(bucket, ARRIVALS)).toHaveLength(1);
  });

  it.skipIf(lacks('pubsub'))('loses no message to an outage or to kill -9', async () => {
    const pubsub = await startPubSub();
    onTestFinished(() => pubsub.stop());
    const { topic, subscription } = await pubsub.createFeed('ace');
    const count = (kind) => new Set(pubsub.proxy[kind](subscription).map(({ id }) => id)).size;
    let published = 0;
    const publish = (number) =>
      Promise.all(
        Array.from({ length: number }, () => pubsub.publish(topic, arrivalAt(30 * published++))),
      );
    const { url, bucket } = await newPlace();
    const proxy = await startProxy(s3.endpoint);
    async function startWorker() {
      const args = ['run', '--subscription', subscription, '--hold', '0', '--out', url, '--out=-'];
      const env = { ...pubsub.env, ...s3Env(proxy.endpoint), TMPDIR: scratchFolder() };
      const worker = await startService(args, { env });
      onTestFinished(() => worker.stop());
      return worker;
    }

    // The other destination and the counters do not wait for the bucket. Only the acks do.
    const first = await startWorker();
    await publish(10);
    await expect.poll(() => first.metric('trackside_messages_total', 'processed')).toBe(10);
    await expect.poll(() => jsonLines(first.stdout)).toHaveLength(10);
    expect([count('acked'), await keysIn(bucket)]).toEqual([0, []]);

    proxy.state = 'down';
    await publish(IN_FLIGHT.messages);
    await first.printed(/Cannot write to s3:.*Trying again/);
    await expect.poll(() => jsonLines(first.stdout)).toHaveLength(IN_FLIGHT.messages);
    expect([count('delivered'), count('acked')]).toEqual([IN_FLIGHT.messages, 0]);

    proxy.state = 'up';
    await expect.poll(() => jsonLines(first.stdout)).toHaveLength(published);
    await first.stop('SIGKILL');
    const storedBefore = idsOf(await rowsIn(bucket, ARRIVALS));
    expect(storedBefore.size).toBeGreaterThanOrEqual(count('acked'));
    expect(storedBefore.size).toBeLessThan(published);

    const second = await startWorker();
    const seen = () => new Set([...storedBefore, ...idsOf(jsonLines(second.stdout))]).size;
    await expect.poll(seen).toBe(published);
    expect(await second.stop('SIGTERM')).toBe(0);
    expect(idsOf(await rowsIn(bucket, ARRIVALS)).size).toBe(published);
  });
});
