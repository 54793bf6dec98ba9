/** The Dockerfile's images, run with the arguments and variables that the Terraform gives them. */
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { LISTENING } from '../../src/cli/options/shared.js';
import { parseBucketUrl } from '../../src/clients/buckets/address.js';
import { openBucket } from '../../src/clients/buckets/open.js';
import { DAY, HOUR, MINUTE } from '../../src/common/time.js';
import { ALERTS } from '../../src/tables/alerts.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { utcDayAt, utcStartOf } from '../../src/tables/days.js';
import { RUN_TABLES } from '../../src/tables/index.js';
import { executionOf, templateOf } from '../infrastructure/terraform-program.js';
import { applyInTurn, lacksTerraform } from '../infrastructure/terraform.js';
import { folderOf } from '../support/archive.js';
import { avroFile, avroName } from '../support/avro.js';
import { startBigQuery } from '../support/bigquery/stand-in.js';
import { expectedLine, expectedLines, hasCaptures, readCaptureSet } from '../support/captures.js';
import { selfSigned } from '../support/certificate.js';
import { jsonLines, ROOT, trackside } from '../support/cli.js';
import { startCloudStorage } from '../support/cloud-storage.js';
import { buildImage, createContainer, removeImages } from '../support/image.js';
import { toPollerJson } from '../support/poller-json.js';
import { startPubSub } from '../support/pubsub.js';
import { startRedis } from '../support/redis.js';
import { simulate } from '../support/simulation.js';
import { lacks } from '../support/tools.js';

const NOW = Math.floor(Date.now() / 1000);
const FIRST_DAY = utcStartOf(utcDayAt(NOW - 3 * DAY));
const readJson = (name) => JSON.parse(readFileSync(join(ROOT, name), 'utf8'));
const byId = (rows) => Object.fromEntries(rows.map((row) => [row.row_id, row]));

const simulated = (feed, start, duration) =>
  Array.from(simulate({ seed: 1, start, duration, interval: 120, feeds: [feed] }), (each) => ({
    ...each,
    bytes: each.protobuf(),
  }));

async function replayed(snapshots, ...flags) {
  return jsonLines(
    (await trackside(['replay', folderOf(snapshots), '--out', '-', ...flags])).stdout,
  );
}

function containerOf({ containers: [{ args, env }] }) {
  const secretOf = ({ value_source: [source] = [] }) => source?.secret_key_ref[0].secret;
  return {
    args,
    env: Object.fromEntries(env.map(({ name, value }) => [name, value])),
    secrets: env.filter(secretOf).map((each) => [each.name, secretOf(each)]),
  };
}

async function containersOf(variables) {
  const { deployment } = await applyInTurn({ deployment: variables });
  const job = (name) => containerOf(executionOf(deployment, name).template[0]);
  return {
    worker: containerOf(templateOf(deployment)),
    daily: job('trackside-daily'),
    backfill: job('trackside-backfill'),
  };
}

describe.skipIf(lacksTerraform || lacks('image', 'pubsub', 'redis', 'openssl'))('the image', () => {
  let plain, withGs, pubsub, storage, archive, history, cloudRun;
  beforeAll(async () => {
    [pubsub, storage] = await Promise.all([startPubSub(), startCloudStorage()]);
    [archive, history] = [storage.createBucket(), storage.createBucket()];
    cloudRun = await containersOf({
      project: pubsub.project,
      job_image: 'trackside:gs',
      daily_stop_events: true,
      // The default would download the MTA's schedule.
      daily_gtfs: '',
      archive_bucket: parseBucketUrl(archive).bucket,
      backfill: true,
      backfill_input: [`${archive}/gtfs-rt-ace`],
      backfill_out: `${history}/subway`,
      backfill_from: utcDayAt(FIRST_DAY),
      backfill_to: utcDayAt(FIRST_DAY),
    });
    plain = await buildImage();
    withGs = await buildImage('gs');
  }, 900_000);
  afterAll(() => Promise.all([pubsub?.stop(), storage?.stop(), removeImages()]));

  async function startDataset(tables) {
    const bigquery = await startBigQuery({ project: pubsub.project, dataset: 'subway', tables });
    onTestFinished(() => bigquery.close());
    return bigquery;
  }

  /** A Redis with TLS and a password, as Memorystore is set up, and the secrets that tell of them. */
  async function startMemorystore() {
    const { key, cert } = selfSigned();
    const [ca, password] = [readFileSync(cert, 'utf8'), 'the-auth-string'];
    const tls = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-auth-clients', 'no'];
    const redis = await startRedis(
      (port) => ['--port', 0, '--tls-port', port, ...tls, '--requirepass', password],
      { tls: { ca }, password },
    );
    onTestFinished(() => redis.stop());
    return { redis, secrets: { 'trackside-redis-password': password, 'trackside-redis-ca': ca } };
  }

  async function subscribe({ TRACKSIDE_SUBSCRIPTION, TRACKSIDE_DEAD_LETTER }) {
    const names = TRACKSIDE_SUBSCRIPTION.split(',');
    for (const name of [TRACKSIDE_DEAD_LETTER, ...names]) {
      const [topic] = await pubsub.client.createTopic(name);
      const [subscription] = await topic.createSubscription(basename(name));
      onTestFinished(() => subscription.delete().then(() => topic.delete()));
    }
    return names.find((name) => name.includes('-ace-'));
  }

  /** Only the addresses differ from the deployment's. */
  async function startWorker(container) {
    const { args, env, secrets } = cloudRun.worker;
    const [bigquery, memorystore, ace] = await Promise.all([
      startDataset([ARRIVALS, ALERTS]),
      startMemorystore(),
      subscribe(env),
    ]);
    const worker = container.start({
      args,
      env: {
        ...env,
        ...Object.fromEntries(secrets.map(([name, secret]) => [name, memorystore.secrets[secret]])),
        TRACKSIDE_REDIS: env.TRACKSIDE_REDIS.replace(
          /\/\/.*/,
          `//127.0.0.1:${memorystore.redis.port}`,
        ),
        TRACKSIDE_HOST: '127.0.0.1',
        PORT: '0',
        PUBSUB_EMULATOR_HOST: pubsub.proxy.host,
        BIGQUERY_EMULATOR_HOST: bigquery.url,
      },
    });
    const [, url] = await worker.printed(/serving on (http:\/\/[\d.:]+)/);
    async function get(path) {
      const reply = await fetch(new URL(path, url));
      if (!reply.ok) throw new Error(`${path} answered ${reply.status}`);
      return reply.text();
    }
    await expect.poll(() => get('/ready')).toBeDefined();

    const page = await get('/');
    const assets = [...page.matchAll(/(?:href|src)="(\/?page\/[^"]+)"/g)].map(([, path]) => path);
    expect(assets.length).toBeGreaterThan(0);
    for (const path of assets) await get(path);
    return { worker, get, bigquery, redis: memorystore.redis, ace };
  }

  it('enriches between Pub/Sub, Redis and BigQuery, and drains on SIGTERM', async () => {
    const { worker, get, bigquery, redis, ace } = await startWorker(await createContainer(plain));
    const morning = simulated('ace', FIRST_DAY + 12 * HOUR, HOUR);
    const feed = hasCaptures ? readCaptureSet('ace-rush') : morning.map(({ bytes }) => bytes);
    const messages = feed.map(toPollerJson);
    const publish = (bytes) => pubsub.publish(ace, bytes, { feed_type: 'gtfs-rt', feed_id: 'ace' });
    const acked = () => new Set(pubsub.proxy.acked(ace).map(({ id }) => id)).size;

    for (const bytes of messages.slice(0, -1)) await publish(bytes);
    await expect.poll(acked).toBe(feed.length - 1);
    expect(JSON.parse(await get('/api/feeds')).feeds).toMatchObject([{ feed_id: 'ace' }]);
    expect(await redis.keys()).not.toEqual([]);

    // The signal comes while the last snapshot's rows are on their way.
    const gate = bigquery.hold();
    await publish(messages.at(-1));
    await expect.poll(() => gate.waiting).toBe(1);
    const exited = worker.stop('SIGTERM');
    await expect.poll(() => get('/ready').catch(String)).toContain('503');
    gate.release();
    expect(await exited).toBe(0);
    await expect.poll(acked).toBe(feed.length);

    const rows = bigquery.rows(ARRIVALS.name);
    const expected = hasCaptures
      ? expectedLines('ace-rush')
      : (await replayed(morning)).map(expectedLine).sort();
    expect(rows.map(expectedLine).sort()).toEqual(expected);
    if (hasCaptures) {
      const tracked = rows.filter((row) => row.scheduled_track ?? row.actual_track);
      expect([rows.length, tracked.length]).toEqual([6631, 5968]);
    }
  });

  it.each([
    ['dist/state/redis/lua/put.lua', /put\.lua/],
    ['dist/web/page/assets/theme.css', /theme\.css answered 500/],
    ['node_modules/@google-cloud/bigquery', /@google-cloud\/bigquery/],
  ])('fails that check if it lacks %s', async (path, complaint) => {
    const container = await createContainer(plain);
    rmSync(join(container.root, 'app', path), { recursive: true });
    await expect(startWorker(container)).rejects.toThrow(complaint);
  });

  it('serves on the default port of every address, as a user who cannot change it', async () => {
    expect(plain.config.Env).toContain('TRACKSIDE_HOST=0.0.0.0');
    expect(plain.config.ExposedPorts).toEqual({ [`${LISTENING.port.default}/tcp`]: {} });
    const container = await createContainer(plain);
    expect(await container.exec('sh', '-c', 'id -u; find /app -writable')).toBe('1000');
  });

  it('has the production packages and the files that are read later, and no others', async () => {
    const app = join((await createContainer(plain)).root, 'app');
    const has = (path) => existsSync(join(app, path));
    const packages = Object.entries(readJson('package-lock.json').packages).filter(([at]) => at);
    const wanted = packages.filter(([, is]) => !is.dev && !is.optional && !is.devOptional);
    expect(packages.map(([at]) => at).filter((at) => has(`${at}/package.json`))).toEqual(
      wanted.map(([at]) => at),
    );

    const lacking = (from, to = from) =>
      readdirSync(join(ROOT, from), { recursive: true })
        .map((path) => join(to, path.replace(/(?<!\.d)\.ts$/, '.js')))
        .filter((path) => !path.endsWith('.d.ts') && !has(path));
    expect(readdirSync(join(app, 'infrastructure'))).toEqual(['schemas', 'sql']);
    expect([
      ...lacking('src', 'dist'),
      ...lacking('infrastructure/schemas'),
      ...lacking('infrastructure/sql'),
    ]).toEqual([]);
  });

  describe('as a job', () => {
    /** The job goes by the clock. It takes a day as whole once it has read 16:00 UTC of the next. */
    const starts = [0, 1, 2, 3]
      .map((day) => FIRST_DAY + day * DAY + 15.75 * HOUR)
      .filter((start) => start + 30 * MINUTE < NOW);
    let snapshots;
    beforeAll(async () => {
      vi.stubEnv('STORAGE_EMULATOR_HOST', storage.endpoint);
      const bucket = await openBucket(parseBucketUrl(archive));
      vi.unstubAllEnvs();
      snapshots = [];
      for (const feed of ['ace', 'bdfm']) {
        for (const start of starts) {
          const some = simulated(feed, start, 30 * MINUTE);
          snapshots.push(...some);
          for (let at = 0; at < some.length; at += 3) {
            const bytes = await avroFile(some.slice(at, at + 3), { attributes: { feed_id: feed } });
            await bucket.put(avroName(`gtfs-rt-${feed}/`, some[at].time), bytes);
          }
        }
      }
    });

    async function runJob(image, { args, env }, addresses) {
      const container = await createContainer(image);
      const job = container.start({ args, env: { ...env, ...storage.env, ...addresses } });
      return { code: await job.exited, stderr: job.stderr };
    }

    it('writes the stop events of the finished days once, WITH=gs', async () => {
      const bigquery = await startDataset(RUN_TABLES);
      const daily = () => runJob(withGs, cloudRun.daily, { BIGQUERY_EMULATOR_HOST: bigquery.url });
      const { code, stderr } = await daily();
      expect(code, stderr).toBe(0);
      expect(await daily()).toMatchObject({
        code: 0,
        stderr: expect.stringContaining('Nothing to do'),
      });

      const [, last] = /up to ([\d-]+) are done/.exec(stderr);
      for (const { name } of RUN_TABLES) {
        const whole = await replayed(snapshots, '--table', name);
        const expected = whole.filter((row) => row.service_date <= last);
        expect(expected.length).toBeGreaterThan(50);
        expect(byId(bigquery.rows(name))).toEqual(byId(expected));
      }
    });

    it('backfills a day into a bucket, WITH=gs', async () => {
      const { code, stderr } = await runJob(withGs, cloudRun.backfill);
      expect(code, stderr).toBe(0);
      const day = snapshots.filter(({ feed, time }) => feed === 'ace' && time < FIRST_DAY + DAY);
      const expected = (await replayed(day)).length;
      expect(expected).toBeGreaterThan(50);
      const query = ['query', '--db', `${history}/subway`, '--json'];
      const counted = await trackside([...query, `SELECT COUNT(*) AS n FROM ${ARRIVALS.name}`], {
        env: storage.env,
      });
      expect(jsonLines(counted.stdout), counted.stderr).toEqual([{ n: expected }]);
    });

    it('names the package that the plain image lacks for that', async () => {
      expect(await runJob(plain, cloudRun.backfill)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('@duckdb/node-api'),
      });
    });
  });
});
