import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { MAX_SNAPSHOT_BYTES } from '../../src/feed/limits.js';
import { REORDER_BYTES } from '../../src/sources/files/order.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';
import {
  folderWith,
  json,
  lines,
  opened,
  pb,
  range,
  replay,
  secondOf,
  T0,
  tar,
  utf16,
} from './files-support.js';

const hasTools = ['xz', 'zstd'].every((tool) => spawnSync(tool, ['--version']).status === 0);
const packWith = (tool, input, ...flags) => execFileSync(tool, ['-c', '-1', ...flags], { input });
const numbered = (count) => Object.fromEntries(range(count).map((n) => [`${n}.pb`, pb(n)]));

describe.skipIf(!hasTools).each(['xz', 'zstd'])('%s', (tool) => {
  const packed = (input) => packWith(tool, input);

  test('is told from the bytes, alone, around a tar and inside one', async () => {
    const archive = await tar({ 'a.pb': pb(3), b: packed(pb(0)), c: packed(lines(5, 1)) });
    const files = { one: packed(pb(2)), many: packed(lines(6, 4)), day: packed(archive) };
    expect(await replay(folderWith(files))).toMatchObject({ seconds: range(7), failures: [] });
  });

  test('is read through every stream or frame', async () => {
    const archive = await tar(numbered(50));
    const padding = Buffer.from(tool === 'xz' ? '00000000' : '502a4d1800000000', 'hex');
    const parts = [archive.subarray(0, 700), Buffer.alloc(0), archive.subarray(700)];
    const day = Buffer.concat(parts.flatMap((part) => [packed(part), padding]));
    expect(await replay(folderWith({ day }))).toMatchObject({ seconds: range(50), failures: [] });
  });

  test.each([
    ['cut short', (whole) => whole.subarray(0, whole.length >> 1)],
    ['corrupt', (whole) => whole.fill(0x55, whole.length >> 1, (whole.length >> 1) + 64)],
  ])('that is %s gives what comes before, and says so', async (_damage, damage) => {
    const day = damage(packed(await tar(numbered(1000))));
    const { seconds, failures } = await replay(folderWith({ day }));
    expect(seconds.slice(0, 200)).toEqual(range(200));
    expect(failures.at(-1)).toMatch(/Cannot read .*day: ./);
  });

  test('with a wrong checksum is no snapshot', async () => {
    const wrong = packed(pb(1));
    wrong[wrong.indexOf('2.0')] ^= 1;
    const { seconds, failures } = await replay(folderWith({ 'a.pb': pb(0), 'b.pb': wrong }));
    expect(seconds).toEqual([0]);
    expect(failures).toEqual([expect.stringContaining(`the ${tool} data is corrupt`)]);
  });
});

describe.skipIf(!hasTools)('a day larger than the reorder window', () => {
  const COUNT = 48;
  const note = 'x'.repeat(REORDER_BYTES / 16);
  const large = (second) => `${json(second).slice(0, -1)},"note":"${note}"}`;
  const subwaydataName = (second) => {
    const stamp = new Date((T0 + second) * 1000).toISOString().replace(/[-:]/g, '');
    return `nycsubway_${second % 2 ? 'L' : 'ACE'}_${stamp}_abcdef123456.gtfsrt`;
  };
  const day = async (seconds, nameOf = subwaydataName, timeOf = (second) => second) =>
    packWith(
      'zstd',
      await tar(Object.fromEntries(seconds.map((n) => [nameOf(n), large(timeOf(n))]))),
    );
  const byFeed = (seconds) => seconds.toSorted((a, b) => (a % 2) - (b % 2));

  async function watched(files) {
    const [folder, temporary, log] = [folderWith(files), scratchFolder(), recordingLog()];
    vi.stubEnv('TMPDIR', temporary);
    onTestFinished(() => vi.unstubAllEnvs());
    const onProgress = vi.fn();
    const source = await opened([folder], { log, onProgress });
    const [seconds, copies] = [[], []];
    for await (const delivery of source.deliveries(new AbortController().signal)) {
      seconds.push(secondOf(delivery));
      copies.push(
        readdirSync(temporary).flatMap((own) => readdirSync(join(temporary, own))).length,
      );
      delivery.ack();
    }
    expect(onProgress).toHaveBeenLastCalledWith(1, seconds.length);
    return { seconds, copies: Math.max(...copies), log: log.lines };
  }

  test.each([
    ["subwaydata's", subwaydataName],
    ['other', (second) => `${second}.json`],
  ])('with %s names is streamed if nearly in order, and otherwise copied', async (_, nameOf) => {
    const nearly = await day(range(COUNT), nameOf, (second) => second ^ 3);
    const unordered = await day(byFeed(range(COUNT)), nameOf);
    expect(await watched({ nearly })).toEqual({ seconds: range(COUNT), copies: 0, log: [] });
    expect(await watched({ unordered })).toEqual({ seconds: range(COUNT), copies: 1, log: [] });
  });

  test('is opened only when the replay reaches it, and merges with other files', async () => {
    const later = range(COUNT).map((n) => n + 86_400);
    const files = { a: await day(byFeed(later)), b: await day(byFeed(range(COUNT))), c: pb(500) };
    const seconds = [...range(COUNT), 500, ...later];
    expect(await watched(files)).toEqual({ seconds, copies: 1, log: [] });
  });

  test('that leaves its order loses nothing, and says so', async () => {
    const { seconds, log } = await watched({ day: await day([...range(COUNT).slice(1), 0]) });
    expect(seconds.toSorted((a, b) => a - b)).toEqual(range(COUNT));
    expect(log).toEqual([expect.stringMatching(/^warn: Replayed 1 snapshot after newer ones/)]);
  });
});

describe('NAME=PATH', () => {
  const feedsOf = async (...operands) => (await replay(...operands)).all.map(({ feed }) => feed);

  test('names all under the path, and the innermost name wins', async () => {
    const folder = folderWith({ 'x.pb': pb(0), 'in/y.pb': pb(1), z: await tar({ 'z.pb': pb(2) }) });
    const operands = [`${folder}/x.pb`, `ace=${folder}`, `l=${folder}/in`];
    expect(await feedsOf(...operands)).toEqual(['ace', 'l', 'ace']);
  });

  test('is a path if it exists as typed', async () => {
    const before = process.cwd();
    process.chdir(folderWith({ 'date=1/ace.pb': pb(0), '1/l.pb': pb(1) }));
    onTestFinished(() => process.chdir(before));
    expect((await replay('date=1/')).seconds).toEqual([0]);
    await expect(replay('date=2/')).rejects.toThrow(/Cannot read date=2\//);
    await expect(replay('a=1', 'b=1/')).rejects.toThrow(/named both a and b/);
    await expect(replay('a b=1')).rejects.toThrow(/Cannot name a feed "a b"/);
  });
});

describe('Pub/Sub messages as gcloud prints them', () => {
  const publishTime = '2023-11-14T22:13:30.123456Z';
  const message = (data, attributes) => ({
    ackId: 'a',
    message: { attributes, data, publishTime },
  });
  const encoded = (second, encoding) =>
    Buffer.from(`${json(second).slice(0, -1)},"note":"???>>>"}`).toString(encoding);
  const printed = (...messages) => `${JSON.stringify(messages, null, 2)}\n`;
  const pulls =
    printed() +
    printed(message(encoded(2, 'base64'), { feed_id: 'l' }), message('not base64!'), {}) +
    printed(message(encoded(1, 'base64url')));

  test.each([
    ['UTF-8', pulls],
    ['UTF-16', utf16(pulls)],
  ])('in %s', async (_encoding, bytes) => {
    const { all, seconds, failures } = await replay(folderWith({ 'ace.json': bytes }));
    expect(seconds).toEqual([1, 2]);
    expect(all).toMatchObject([
      { feed: 'ace', receivedAt: new Date(publishTime) },
      { feed: 'l', attributes: { feed_id: 'l' } },
    ]);
    expect(failures).toEqual([
      expect.stringMatching(/json:2: .* not base64/),
      expect.stringMatching(/json:3: .* no data/),
    ]);
  });
});

test('the refusal of the only input is in the error, and not in the log as well', async () => {
  const log = recordingLog();
  const folder = folderWith({ 'a.pb': Buffer.alloc(MAX_SNAPSHOT_BYTES + 1, 1) });
  await expect(opened([folder], { log })).rejects.toThrow(/a\.pb: it is larger than/);
  expect(log.lines).toEqual([]);
});

test.skipIf(!hasTools).each([
  ['xz', '--lzma2=dict=96MiB,mf=hc3', 'a dictionary over 64 MiB'],
  ['zstd', '--long=28', 'a window over 128 MiB, which only'],
])('sound %s that needs too much memory is not called corrupt', async (tool, flag, cause) => {
  const folder = folderWith({ 'a.pb': pb(0), 'b.pb': packWith(tool, pb(1), flag) });
  const { failures } = await replay(folder);
  expect(failures).toEqual([expect.stringContaining(cause)]);
  expect(failures[0]).not.toContain('corrupt');
});

describe.skipIf(!hasTools)("subwaydata.nyc's CSV", () => {
  const NAME = 'subwaydatanyc_2024-02-08_csv.tar.xz';
  const ADVICE = /Replay subwaydatanyc_2024-02-08_gtfsrt\.tar\.xz.*only the last prediction/;
  const archive = async () =>
    packWith('xz', await tar({ 'subwaydatanyc_2024-02-08_trips.csv': 'trip_uid,trip_id\n1,2\n' }));

  test.each([NAME, 'renamed.tar.xz'])('as %s points to the archive of snapshots', async (name) => {
    const folder = folderWith({ [name]: await archive() });
    await expect(opened([join(folder, name)])).rejects.toThrow(ADVICE);
  });

  test('does not stop the replay of snapshots beside it', async () => {
    const log = recordingLog();
    const source = await opened([folderWith({ [NAME]: await archive(), '1.pb': pb(1) })], { log });
    expect([source.readFailures, log.lines.join()]).toEqual([[], expect.stringMatching(ADVICE)]);
  });
});
