import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DeleteObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import {
  afterAll,
  beforeAll,
  beforeEach,
  describe,
  expect,
  onTestFinished,
  test,
  vi,
} from 'vitest';
import { sidecarText } from '../../src/clients/files/sidecar.js';
import { DAY, HOUR } from '../../src/common/time.js';
import { peekTime } from '../../src/feed/peek.js';
import { createRetrier } from '../../src/common/retry.js';
import { capturePath, readCaptureSet } from '../support/captures.js';
import { jsonLines, trackside } from '../support/cli.js';
import { recordingLog } from '../support/log.js';
import { findOnPath } from '../support/processes.js';
import { hasS3, s3Env, startS3 } from '../support/s3.js';
import { scratchFolder } from '../support/scratch.js';
import {
  dateOf,
  dayArchive,
  folderWith,
  lines,
  opened,
  pb,
  range,
  replay,
  replayWith,
  secondOf,
  subwaydataName,
  T0,
  tar,
} from './files-support.js';

/** Notes each request. A reply to one that `isCut` chooses loses its last bytes and its connection. */
async function startProxy(endpoint) {
  const proxy = { requests: [], isCut: () => false };
  const sockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(endpoint).port), '127.0.0.1');
    let isCut = false;
    client.on('data', (bytes) => {
      const [, target] = /^GET (\S+)/.exec(bytes.toString()) ?? [];
      if (target) proxy.requests.push(decodeURIComponent(target));
      if (target) isCut = proxy.isCut(proxy.requests.at(-1));
      upstream.write(bytes);
    });
    upstream.on('data', (bytes) => {
      if (!client.writable) return;
      if (isCut) client.end(bytes.subarray(0, -3));
      else client.write(bytes);
    });
    for (const socket of [client, upstream]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => [client, upstream].map((s) => s.destroy()));
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(proxy, {
    endpoint: `http://127.0.0.1:${server.address().port}`,
    fetched: () =>
      proxy.requests.flatMap((path) => /^\/[^/]+\/([^?]+)\?x-id=GetObject/.exec(path)?.[1] ?? []),
  });
}

describe.skipIf(!hasS3)('a bucket as input', { timeout: 120_000 }, () => {
  let s3, proxy, temp;
  beforeAll(async () => void (s3 = await startS3()), 180_000);
  afterAll(() => s3?.stop());
  beforeEach(async () => {
    [proxy, temp] = [await startProxy(s3.endpoint), scratchFolder()];
    const env = { ...s3Env(proxy.endpoint), TMPDIR: temp };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    return () => vi.unstubAllEnvs();
  });

  async function bucketWith(files) {
    const url = await s3.createBucket();
    const queue = Object.entries(files).values();
    const upload = async () => {
      for (const [Key, bytes] of queue) {
        await s3.client.send(
          new PutObjectCommand({ Bucket: url.slice(5), Key, Body: Buffer.from(bytes) }),
        );
      }
    };
    await Promise.all(range(8).map(upload));
    return url;
  }
  const copies = () => readdirSync(temp).flatMap((folder) => readdirSync(join(temp, folder)));
  const retrying = (patienceMs) => ({
    createRetrier: (signal) => createRetrier({ patienceMs, signal, log: recordingLog() }),
  });

  /** Also gives the most copies that the temporary folder held. */
  async function watched(url, options) {
    const source = await opened([url], options);
    const seconds = [];
    let most = 0;
    for await (const delivery of source.deliveries(new AbortController().signal)) {
      seconds.push(secondOf(delivery));
      most = Math.max(most, copies().length);
    }
    expect(source.readFailures).toEqual([]);
    return { seconds, most };
  }

  test('is read as the same files in a folder are', async () => {
    const files = {
      [`in/ace-${T0 + 1}.pb`]: pb(1),
      [`in/bdfm/${T0 + 1}.pb`]: pb(1),
      [`in/date=${dateOf(0)}/g/1.pb`]: pb(1),
      'in/l/a b+c%2F&é.pb': pb(0),
      'in/many.jsonl.gz': gzipSync(lines(5, 2)),
      'in/day.tgz': gzipSync(await dayArchive([3, 6])),
      'in/letter.bin': pb(4),
      'in/letter.reason.json': sidecarText({ feed: 'jz', attributes: { a: 'b' } }),
      'in/cut.tgz': gzipSync(await tar({ 'a.pb': pb(7) })).subarray(0, 20),
      'in/README.md': 'Snapshots',
      'in/.git/a.pb': pb(8),
      'in/.git/b.pb': pb(8),
      'in-old/a.pb': pb(9),
    };
    const [url, folder] = [await bucketWith({ ...files, 'in/empty/': '' }), folderWith(files)];
    const seen = async (root, ...paths) => {
      const { all, failures, log } = await replay(...paths.map((path) => path.replace('@', root)));
      const snapshots = all.map((each) => [
        each.origin,
        each.feed,
        each.attributes,
        secondOf(each),
      ]);
      return JSON.parse(JSON.stringify({ snapshots, failures, log }).replaceAll(root, ''));
    };

    const whole = await seen(url, '@/in');
    expect(whole.snapshots.map((each) => each.at(-1))).toEqual([0, 1, 1, 1, 2, 3, 4, 5, 6]);
    expect(proxy.fetched().sort()).toEqual(Object.keys(files).slice(0, -3).sort());
    expect(whole).toEqual(await seen(folder, '@/in'));
    for (const paths of [['@/in/letter.bin'], ['@/in/bdfm/', 'x=@/in/bdfm', 'y=@/in', '@/in/l']]) {
      expect(await seen(url, ...paths)).toEqual(await seen(folder, ...paths));
    }
    expect((await replay(`${url}/in/l`, join(folder, 'in-old'))).seconds).toEqual([0, 9]);
  });

  test('says what is missing', async () => {
    const url = await bucketWith({ [`notes/${dateOf(0)}.txt`]: 'Rain', [`in/${T0}.pb`]: pb(0) });
    await expect(replay(`${url}/note`)).rejects.toThrow('there is no such object or folder');
    await expect(replay(`${url}/notes`)).rejects.toThrow(/Found no snapshots.*Passed over 1 file/);
    await expect(replay(`${url}-not/in`)).rejects.toThrow('there is no bucket');

    const source = await opened([`${url}/in`]);
    await s3.client.send(new DeleteObjectCommand({ Bucket: url.slice(5), Key: `in/${T0}.pb` }));
    const deliveries = source.deliveries(new AbortController().signal);
    await expect(deliveries.next()).rejects.toThrow('it was deleted during the replay');
  });

  test.skipIf(!findOnPath('xz'))(
    'fetches the days of subwaydata.nyc as it nears them',
    async () => {
      // Midnight in New York.
      const start = Date.parse(`${dateOf(0)}T05:00Z`) / 1000 - T0;
      const days = range(7).map((day) => range(24).map((hour) => start + day * DAY + hour * HOUR));
      const files = {};
      for (const seconds of days) {
        const name = `subwaydatanyc_${dateOf(seconds[0])}_gtfsrt.tar.xz`;
        files[name] = execFileSync('xz', ['-0'], { input: await dayArchive(seconds) });
      }
      const url = await bucketWith(files);

      const { seconds, most } = await watched(url);
      expect(seconds).toEqual(days.flat());
      // Days as small as these are also fetched one ahead.
      expect(most).toBeLessThanOrEqual(3);
      expect(proxy.fetched()).toEqual(Object.keys(files));

      proxy.requests.length = 0;
      const span = { from: T0 + days[3][0], before: T0 + days[4][0] };
      expect((await watched(url, { span })).seconds).toEqual(days[3]);
      expect(proxy.fetched()).toEqual(Object.keys(files).slice(2, 5));
    },
  );

  test('packs its copy of a day that is ordered by feed', async () => {
    const captures = readCaptureSet('ace-rush');
    const members = ['ACE', 'G'].flatMap((feed) =>
      captures.map((bytes) => [subwaydataName(feed, peekTime(bytes) - T0), bytes]),
    );
    const archive = await tar(Object.fromEntries(members));
    const source = await opened([await bucketWith({ day: gzipSync(archive, { level: 1 }) })]);
    let [count, copied] = [0, 0];
    for await (const { bytes, feed } of source.deliveries(new AbortController().signal)) {
      expect(feed).toBe(count % 2 ? 'g' : 'ace');
      expect(captures[count++ >> 1].equals(bytes)).toBe(true);
      // The object itself is the first file.
      copied ||= statSync(join(temp, readdirSync(temp)[0], copies()[1])).size;
    }
    expect(count).toBe(members.length);
    expect(copied).toBeLessThan(archive.length / 8);
  });

  test("lists a day's partition only when it is needed", async () => {
    const seconds = range(9).map((day) => day * DAY);
    const url = await bucketWith(
      Object.fromEntries(seconds.map((second) => [`vp/dt=${dateOf(second)}/feed`, pb(second)])),
    );
    const listed = () =>
      proxy.requests.flatMap((path) => /prefix=vp\/dt=([\d-]+)/.exec(path)?.[1] ?? []);
    await opened([url]);
    expect(listed()).toEqual([]);
    const span = { from: T0 + 4 * DAY, before: T0 + 4 * DAY + 1 };
    expect((await replayWith({ span }, url)).seconds).toEqual([4 * DAY]);
    expect(listed()).toEqual([dateOf(4 * DAY), dateOf(5 * DAY)]);
  });

  describe('with over 1,000 objects', () => {
    const seconds = range(1100).map((n) => 60 * n);
    const keyOf = (second) => `in/${second % 120 ? 'g' : 'ace'}-${T0 + second}.pb`;
    let url;
    beforeAll(async () => {
      url = await bucketWith(Object.fromEntries(seconds.map((each) => [keyOf(each), pb(each)])));
    }, 120_000);

    test('fetches each once, and keeps few', async () => {
      const { seconds: read, most } = await watched(url);
      expect(read).toEqual(seconds);
      expect(proxy.fetched().sort()).toEqual(seconds.map(keyOf).sort());
      expect(most).toBeLessThanOrEqual(180);
      expect(copies()).toEqual([]);
    });

    const span = { from: T0 + 15 * HOUR, before: T0 + 18 * HOUR };

    test('loses nothing to an outage while it lists or reads', async () => {
      let [pages, objects] = [0, 0];
      proxy.isCut = (path) =>
        path.includes('continuation-token')
          ? ++pages <= 2
          : path.includes('GetObject') && ++objects > 100 && objects <= 160;
      expect((await watched(url, { span, ...retrying(60_000) })).seconds).toEqual(
        seconds.slice(900, 1080),
      );
      expect(pages).toBe(3);
      expect(proxy.fetched().length).toBe(new Set(proxy.fetched()).size + 60);
    });

    test('fails at an outage that lasts', async () => {
      proxy.isCut = (path) => path.includes(keyOf(17 * HOUR));
      await expect(watched(url, { span, ...retrying(300) })).rejects.toThrow(url);
    });

    test('ends at a signal during an outage', async () => {
      const stop = new AbortController();
      proxy.isCut = (path) => path.includes('GetObject') && (stop.abort(), true);
      const options = { signal: stop.signal, ...retrying(Infinity) };
      expect(await replayWith(options, url)).toMatchObject({ seconds: [], failures: [] });
    });
  });

  describe('with ace-rush', () => {
    const folder = capturePath('ace-rush');
    let url;
    beforeAll(async () => {
      const files = readdirSync(folder).map((name) => [
        `ace-rush/${name}`,
        readFileSync(join(folder, name)),
      ]);
      url = `${await bucketWith(Object.fromEntries(files))}/ace-rush`;
    }, 120_000);

    /** Without the times at which the rows were made. */
    async function rowsOf(command, input) {
      const { code, stdout, stderr } = await trackside([command, input, '--out', '-'], {
        env: s3.env,
      });
      expect(code, stderr).toBe(0);
      return jsonLines(stdout).map((row) => ({ ...row, ingest_time: 0, enriched_at: 0 }));
    }

    test("replay gives the folder's rows", async () => {
      const rows = await rowsOf('replay', url);
      expect(rows).toHaveLength(6631);
      expect(rows.filter((row) => row.actual_track ?? row.scheduled_track)).toHaveLength(5968);
      expect(rows).toEqual(await rowsOf('replay', folder));
    });

    test("monitor gives the folder's rows", async () => {
      const rows = await rowsOf('monitor', url);
      expect(rows).not.toEqual([]);
      expect(rows).toEqual(await rowsOf('monitor', folder));
    });

    test('wrong credentials are named, and not shown', async () => {
      const env = { ...s3.env, AWS_SECRET_ACCESS_KEY: 'not-the-secret' };
      const { code, stderr } = await trackside(['replay', url, '--out', '-'], { env });
      expect(code).toBe(1);
      expect(stderr).toContain('the server refused the credentials');
      expect(stderr).not.toContain('not-the-secret');
    });
  });
});
