import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished, vi } from 'vitest';
import { parseBucketUrl } from '../../src/clients/buckets/address.js';
import { DAY, HOUR } from '../../src/common/time.js';
import { createRecordingFolder, openRecordingBucket } from '../../src/sinks/recording/places.js';
import { createRecorder } from '../../src/sinks/recording/recorder.js';
import { dateOf, json, pb, replay, replayWith, T0 } from '../sources/files-support.js';
import { startCloudStorage } from '../support/cloud-storage.js';
import { recordingLog } from '../support/log.js';
import { until } from '../support/processes.js';
import { hasS3, startS3 } from '../support/s3.js';
import { scratchFolder } from '../support/scratch.js';

const limits = { waitingBytes: 2 ** 20, retryMs: 1, closingMs: 10_000 };

function recorderIn(place, options = {}) {
  const [log, outcomes] = [recordingLog(), []];
  const onOutcome = (_feed, outcome) => outcomes.push(outcome);
  const recorder = createRecorder({ place, log, onOutcome, limits: { ...limits, ...options } });
  const add = (second, feed = 'ace', bytes = pb(second)) =>
    recorder.add(
      { feed, time: T0 + second, receivedAt: new Date((T0 + second) * 1000 + 7) },
      bytes,
    );
  return { log, outcomes, add, close: recorder.close };
}

/** Each is written before the next comes, as when a feed is polled. */
async function record(place, ...snapshots) {
  const { add, outcomes, close } = recorderIn(place);
  for (const [index, snapshot] of snapshots.entries()) {
    add(...[snapshot].flat());
    await until(() => outcomes.length > index, 'a snapshot');
  }
  await close();
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();

it('gives back the bytes, the feed and the time of receipt, in feed-time order', async () => {
  const folder = scratchFolder();
  const [text, gzipped] = [Buffer.from(json(20, 2)), gzipSync(json(30))];
  const sent = [0, [20, 'g', text], [30, 'ace', gzipped], 10, HOUR, DAY];
  await record(createRecordingFolder(folder), ...sent);
  const { all, failures, log } = await replay(folder);
  expect(all.map(({ bytes }) => bytes)).toEqual([pb(0), pb(10), text, gzipped, pb(HOUR), pb(DAY)]);
  expect(all.map(({ feed }) => feed).join()).toBe('ace,ace,g,ace,ace,ace');
  expect(all[1].receivedAt).toEqual(new Date((T0 + 10) * 1000 + 7));
  expect([failures, log]).toEqual([[], []]);

  const span = { from: T0 + 10, before: T0 + HOUR };
  expect((await replayWith({ span }, folder)).seconds).toEqual([10, 20, 30]);
  expect((await replay(`other=${folder}`)).all[0].feed).toBe('other');
});

it('keeps a feed and hour in one file that tar reads, and each snapshot once', async () => {
  const folder = scratchFolder();
  const { add, close, outcomes } = recorderIn(createRecordingFolder(folder));
  for (const second of [0, 0, 30, 0, 60, HOUR]) add(second);
  await close();
  const [first, ...others] = filesIn(folder);
  expect(first).toMatch(/date=2023-11-14.feed=ace.20231114T221320Z-\w{6}\.trackside-1\.tar\.gz$/);
  expect([others.length, outcomes.length]).toEqual([1, 4]);
  expect(execFileSync('tar', ['-xzOf', first])).toEqual(Buffer.concat([0, 30, 60].map(pb)));
});

it('takes any text as the name of a feed', async () => {
  const names = ['..', '.hidden', '../../up', 'a/b', '2024-02-08', '%41', 'gtfs', 'G', 'g', ' \n"'];
  names.push('線'.repeat(64), `${'線'.repeat(63)}🚇`, 'aHR0cHM6Ly9leGFtcGxlLm9yZw', '__MACOSX');
  const folder = scratchFolder();
  await record(createRecordingFolder(folder), ...names.map((name, second) => [second, name]));
  expect((await replay(folder)).all.map(({ feed }) => feed)).toEqual(names);
  expect(readdirSync(folder)).toEqual([`date=${dateOf(0)}`]);
});

it('loses only the last snapshot of a file that is cut anywhere, and says so', async () => {
  const folder = scratchFolder();
  const place = createRecordingFolder(folder);
  await record(place, 0, 30);
  const [file] = filesIn(folder);
  const before = readFileSync(file).length;
  await record(place, [60, 'ace', Buffer.concat([pb(60), randomBytes(40)])]);
  const whole = readFileSync(file);
  await record(createRecordingFolder(folder), 90);

  for (let length = before + 1; length < whole.length; length++) {
    writeFileSync(file, whole.subarray(0, length));
    const { all, failures, log } = await replay(folder);
    const kept = all
      .map(({ bytes }) => bytes)
      .filter(({ length }) => length !== pb(60).length + 40);
    expect([kept, failures]).toEqual([[0, 30, 90].map(pb), []]);
    expect(log).toEqual([expect.stringMatching(/^warn: .*ends in the middle of a snapshot/)]);
  }
  writeFileSync(file, '');
  expect(await replay(folder)).toMatchObject({ seconds: [90], failures: [], log: { length: 1 } });
});

it('reports damage as a failure, and refuses a newer format', async () => {
  const folder = scratchFolder();
  await record(createRecordingFolder(folder), 0, 30, [40, 'g']);
  const [file] = filesIn(folder);
  writeFileSync(file, readFileSync(file).fill(0xff, 20, 40));
  expect((await replay(folder)).failures).toEqual([expect.stringContaining(file)]);
  renameSync(file, file.replace('trackside-1', 'trackside-2'));
  await expect(replay(folder)).rejects.toThrow(/format 2.*Upgrade Trackside/);
});

it('counts and logs what it cannot write, and goes on when it can', async () => {
  const folder = join(scratchFolder(), 'recording');
  writeFileSync(folder, '');
  const { add, close, outcomes, log } = recorderIn(createRecordingFolder(folder));
  add(0);
  await until(() => outcomes.length > 0, 'the failure');
  renameSync(folder, `${folder}.away`);
  add(30);
  await close();
  expect(outcomes).toEqual(['lost', 'recorded']);
  expect(log.lines.join('\n')).toMatch(/Cannot record 1 snapshot .*not a directory\n.*lacks 1 /);
});

it('holds a bounded queue for a place that hangs, and still closes', async () => {
  const place = { name: 'stuck', add: () => new Promise(() => {}), close() {} };
  const { add, close, outcomes } = recorderIn(place, { closingMs: 10 });
  for (let second = 0; second < 10; second++) add(second, 'ace', Buffer.alloc(2 ** 18));
  expect(outcomes).toEqual(Array(6).fill('lost'));
  await close();
  expect(outcomes).toEqual(Array(10).fill('lost'));
});

it('deletes its own files of earlier days, and no others', async () => {
  const [folder, elsewhere] = [scratchFolder(), scratchFolder()];
  const place = createRecordingFolder(folder);
  await record(place, 0, DAY, 2 * DAY);
  await record(createRecordingFolder(elsewhere), 0);
  const notes = join(folder, `date=${dateOf(0)}/feed=ace/notes.tar.gz`);
  writeFileSync(notes, 'mine');
  symlinkSync(elsewhere, join(folder, `date=${dateOf(0)}/link`));
  expect(await place.deleteDaysBefore(dateOf(2 * DAY))).toEqual(['2 files of snapshots']);
  expect(readdirSync(folder)).toEqual([`date=${dateOf(0)}`, `date=${dateOf(2 * DAY)}`]);
  expect([readFileSync(notes, 'utf8'), filesIn(elsewhere).length]).toEqual(['mine', 1]);
});

for (const [service, start, isThere] of [
  ['Cloud Storage', startCloudStorage, true],
  ['S3', startS3, hasS3],
]) {
  it.skipIf(!isThere)(`records in ${service}, replays from it and deletes from it`, async () => {
    const server = await start();
    onTestFinished(() => (vi.unstubAllEnvs(), server.stop()));
    for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
    const url = `${await server.createBucket()}/raw`;
    const open = () => openRecordingBucket(parseBucketUrl(url));
    await record(await open(), 0, [10, 'a/b'], 30, DAY);
    const { seconds, all } = await replay(url);
    expect([seconds, all[1].feed]).toEqual([[0, 10, 30, DAY], 'a/b']);
    const place = await open();
    expect(await place.deleteDaysBefore(dateOf(DAY))).toEqual(['3 files of snapshots']);
    place.close();
    expect((await replay(url)).seconds).toEqual([DAY]);
  });
}
