import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { constants, createGunzip, gunzipSync, gzipSync } from 'node:zlib';
import { Zip, ZipDeflate, zipSync } from 'fflate';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SetupError } from '../../src/common/errors.js';
import { decompress } from '../../src/archive/compression.js';
import { MAX_SNAPSHOT_BYTES } from '../../src/feed/limits.js';
import { createDeadLetterFolder } from '../../src/sinks/dead-letters/folder.js';
import { createFeedNamer, MAX_FEED_NAMES } from '../../src/sources/files/feed-name.js';
import { capturePath, hasCaptures, readCaptureSet } from '../support/captures.js';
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

/** With each member's size after its data, as programs write zips that cannot seek. */
function streamedZip(members) {
  const parts = [];
  const archive = new Zip((_error, part) => parts.push(part));
  for (const [name, bytes] of Object.entries(members)) {
    const member = new ZipDeflate(name);
    archive.add(member);
    member.push(bytes, true);
  }
  archive.end();
  return Buffer.concat(parts);
}

const ARCHIVES = {
  tar,
  'tar.gz': async (members) => gzipSync(await tar(members)),
  zip: (members) => zipSync(members),
  'stored zip': (members) => zipSync(members, { level: 0 }),
  'streamed zip': streamedZip,
};

describe('order', () => {
  test('is by feed time across paths and forms, whatever the names say', async () => {
    const one = folderWith({ 'a.json': pb(5), 'b/c.pb': gzipSync(json(1)), d: json(3, 2) });
    const two = folderWith({ e: lines(4, 0), 'f.pb': gzipSync(pb(2)) });
    expect((await replay(one, two)).seconds).toEqual(range(6));
  });

  test('settles ties by path, and keeps what has no time beside its neighbour', async () => {
    const folder = folderWith({ '1.pb': pb(9), '2.pb': 'junk', '3.pb': pb(1), '4.pb': pb(1) });
    expect((await replay(folder)).origins).toEqual(['3.pb', '4.pb', '1.pb', '2.pb']);
  });

  test('finds a header that stands far from the start', async () => {
    const late = JSON.stringify({ note: 'x'.repeat(9000), ...JSON.parse(json(1)) });
    const folder = folderWith({ '1.pb': pb(0), '2.pb': pb(2), '3.json': late });
    expect((await replay(folder)).seconds).toEqual(range(3));
  });
});

describe('paths', () => {
  test('a link loop and a file named twice repeat nothing', async () => {
    const folder = folderWith({ 'in/a.pb': pb(0) });
    symlinkSync(folder, join(folder, 'in/loop'));
    symlinkSync(join(folder, 'in/a.pb'), join(folder, 'b.pb'));
    expect((await replay(folder, join(folder, 'in/a.pb'), folder)).seconds).toEqual([0]);
  });

  test('a pipe is read like a file', async () => {
    const pipe = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const [{ seconds }] = await Promise.all([replay(pipe), writeFile(pipe, gzipSync(lines(1, 0)))]);
    expect(seconds).toEqual([0, 1]);
  });

  test('other files make one log line, and broken snapshots are delivered', async () => {
    const others = { README: 'Hi', '._a.pb': 'x', '.git/a.pb': pb(7), 'stops.txt': 'stop_id\n' };
    const broken = { 'b.pb': '', 'c.json.gz': gzipSync(json(1)).subarray(0, 20) };
    const { seconds, log } = await replay(folderWith({ ...others, a: pb(0), ...broken }));
    expect(seconds).toEqual([0, 'broken', 'broken']);
    expect(log).toEqual([expect.stringMatching(/^info: Passed over 4 files .* and 1 more/)]);
  });

  test('a file named directly is never skipped', async () => {
    const folder = folderWith({ README: 'Hi' });
    expect((await replay(join(folder, 'README'))).seconds).toEqual(['broken']);
    await expect(replay(folder)).rejects.toThrow(/Found no snapshots.*README/);
  });

  test('a missing path is a setup error', async () => {
    const opening = replay(join(scratchFolder(), 'gone'));
    await expect(opening).rejects.toThrow(SetupError);
    await expect(opening).rejects.toThrow(/gone: no such file/);
  });

  test('a file that vanishes costs only itself, and progress still completes', async () => {
    const folder = folderWith({ 'a.pb': pb(0), 'b.pb': pb(1) });
    const onProgress = vi.fn();
    const source = await opened([folder], { onProgress });
    rmSync(join(folder, 'a.pb'));
    for await (const delivery of source.deliveries(new AbortController().signal)) delivery.ack();
    expect(source.readFailures).toEqual([expect.stringMatching(/a\.pb: no such file/)]);
    expect(onProgress).toHaveBeenLastCalledWith(1, 1);
  });
});

describe('JSON Lines', () => {
  const text = `${json(2)}\r\n\r\n${json(0)}\r\n${json(1)}`;
  test.each([
    ['plain', text],
    ['with a byte-order mark', `\ufeff${text}`],
    ['UTF-16', utf16(text)],
    ['big-endian UTF-16, gzipped', gzipSync(utf16(text).swap16())],
  ])('%s', async (_form, bytes) => {
    const { seconds, origins } = await replay(folderWith({ log: bytes }));
    expect(seconds).toEqual(range(3));
    expect(origins).toEqual(['log:3', 'log:4', 'log:1']);
  });

  test('a document with an entity on each line is one snapshot', async () => {
    const document = `${json(0).slice(0, -2)}\n{"id":"1"},\n{"id":"2"}\n]}`;
    expect((await replay(folderWith({ 'a.json': document }))).seconds).toEqual([0]);
  });

  test('a broken or oversized line costs only itself', async () => {
    const huge = `{"x":"${'x'.repeat(MAX_SNAPSHOT_BYTES)}"}`;
    const folder = folderWith({ 'a.jsonl': `ity":[]}\n${json(0)}\n${huge}\n${json(1)}` });
    const { seconds, failures } = await replay(folder);
    expect(seconds).toEqual(['broken', 0, 1]);
    expect(failures).toEqual([expect.stringMatching(/a\.jsonl:3: it is larger than/)]);
  });
});

describe.each(Object.entries(ARCHIVES))('%s', (_form, archive) => {
  test('members of every form merge with other files', async () => {
    const packed = await archive({
      'z.pb': pb(0),
      '__MACOSX/._z.pb': Buffer.from('x'),
      'empty.txt': Buffer.alloc(0),
      'big.txt': Buffer.alloc(300_000, 'x'),
      [`${'long/'.repeat(60)}y.pb.gz`]: gzipSync(pb(5)),
      '../x.jsonl': lines(3, 1),
      'w.jsonl.gz': gzipSync(lines(6, 4)),
      inner: await archive({ 'v.pb': pb(7) }),
    });
    const { seconds, origins, failures } = await replay(folderWith({ packed, 'a.pb': pb(2) }));
    expect(failures).toEqual([]);
    expect(seconds).toEqual(range(8));
    expect(origins.at(-1)).toBe('packed/inner/v.pb');
  });

  test('a gzip bomb and deep nesting are refused', async () => {
    const packed = await archive({
      'bomb.gz': gzipSync(Buffer.alloc(MAX_SNAPSHOT_BYTES + 1)),
      second: await archive({ third: await archive({ 'a.pb': pb(1) }) }),
      'b.pb': pb(0),
    });
    const { seconds, failures } = await replay(folderWith({ packed }));
    expect(seconds).toEqual([0]);
    expect(failures).toEqual([
      expect.stringMatching(/bomb\.gz: it is larger/),
      expect.stringMatching(/third: archives are nested/),
    ]);
  });
});

describe('a truncated file', () => {
  const members = Object.fromEntries(range(200).map((n) => [`${n}.pb`, pb(n)]));
  const truncated = (whole) => whole.subarray(0, Math.floor(whole.length * 0.45));

  test.each([
    ['tar', () => tar(members)],
    ['tar.gz', () => ARCHIVES['tar.gz'](members)],
    ['gzipped JSON Lines', () => gzipSync(lines(...range(200)))],
  ])('of %s gives the snapshots before the cut', async (_form, whole) => {
    const { seconds, failures, log } = await replay(folderWith({ cut: truncated(await whole()) }));
    expect(seconds.length).toBeGreaterThan(20);
    expect(seconds).toEqual(range(seconds.length));
    expect(failures.at(-1)).toMatch(/Cannot read .*cut: ./);
    expect(log).toContain(`error: ${failures.at(-1)}`);
  });

  test('of gzip gives every readable byte, however slowly it is read', async () => {
    const cut = truncated(gzipSync(lines(...range(20_000))));
    const readable = gunzipSync(cut, { finishFlush: constants.Z_SYNC_FLUSH });
    const codec = () => createGunzip({ chunkSize: 1024 });
    const parts = [];
    const reading = async () => {
      for await (const part of decompress(Readable.from([cut]), codec)) {
        parts.push(part);
        for (let turn = 0; turn < 20; turn++) await setImmediate();
      }
    };
    await expect(reading()).rejects.toThrow('unexpected end of file');
    expect(Buffer.concat(parts).length).toBe(readable.length);
  });

  test('of zip is refused, and the other files are read', async () => {
    const folder = folderWith({ cut: truncated(zipSync(members)), 'a.pb': pb(500) });
    const { seconds, failures } = await replay(folder);
    expect(seconds).toEqual([500]);
    expect(failures).toEqual([expect.stringMatching(/cut: the zip is corrupt or truncated/)]);
  });
});

test.skipIf(process.platform !== 'linux')(
  'a file that is read only in part is closed',
  async () => {
    const large = Buffer.alloc(MAX_SNAPSHOT_BYTES + 4 * 2 ** 20, 1);
    const folder = folderWith({ large, 'b.zip': zipSync({ large }, { level: 0 }), 'a.pb': pb(0) });
    expect((await replay(folder)).seconds).toEqual([0]);
    const openFiles = () => execFileSync('ls', ['-l', `/proc/${process.pid}/fd`]).toString();
    await expect.poll(openFiles).not.toContain(folder);
  },
);

test('a damaged zip member costs only itself', async () => {
  const packed = Buffer.from(zipSync({ 'a.pb': pb(0), 'b.pb': pb(1) }, { level: 0 }));
  packed[packed.indexOf('2.0')] ^= 1;
  const { seconds, failures } = await replay(folderWith({ packed }));
  expect(seconds).toEqual([1]);
  expect(failures).toEqual([expect.stringMatching(/a\.pb: the zip is corrupt.*checksum is wrong/)]);
});

test('a third file read at once is copied while it is needed, and nothing outlasts a stop', async () => {
  const files = range(4).map((n) => [n, gzipSync(lines(n, n === 2 ? 4 : n + 10))]);
  const folder = folderWith(Object.fromEntries(files));
  const temporary = scratchFolder();
  vi.stubEnv('TMPDIR', temporary);
  onTestFinished(() => vi.unstubAllEnvs());
  const source = await opened([folder]);
  const stop = new AbortController();
  const copies = [];
  for await (const delivery of source.deliveries(stop.signal)) {
    copies.push(readdirSync(temporary).flatMap((own) => readdirSync(join(temporary, own))).length);
    if (secondOf(delivery) === 4) stop.abort();
  }
  await source.close();
  expect(copies).toEqual([0, 0, 1, 2, 1]);
  expect(readdirSync(temporary)).toEqual([]);
});

describe('feed names', () => {
  test.each([
    ['/ace-1707397155.json.gz', 'ace'],
    ['/1234567-1685383386.pb', '1234567'],
    ['/1234567.pb', '1234567'],
    ['/gtfs-ace_2024-02-08T12:00:00.pb', 'ace'],
    ['/nyct%2Fgtfs-l.20240208T120000Z.pb', 'l'],
    ['/metro-north.pb', 'metro-north'],
    ['/VehiclePosition.pb', 'VehiclePosition'],
    ['/bdfm/2024/Feb/08/snapshot_0001.pb', 'bdfm'],
    ['/jz-2024-02-08.tar.gz/1707397155.pb', 'jz'],
    ['/2024/1707397155.pb', 'files'],
    ['stdin', 'files'],
  ])('%s is %s', (path, feed) => expect(createFeedNamer()(path)).toBe(feed));

  test('are bounded in number', () => {
    const feedOf = createFeedNamer();
    const feeds = range(5000).map((n) => feedOf(`/x${n.toString(36)}.pb`));
    expect(new Set(feeds).size).toBe(MAX_FEED_NAMES + 1);
  });
});

describe('dead-letter folder', () => {
  const delivery = {
    bytes: gzipSync(pb(0)),
    feed: '../ace',
    origin: 'message 1',
    receivedAt: new Date(T0 * 1000),
    attributes: { feed_id: 'ace' },
  };
  const refusedRows = [{ table: 'arrivals', reason: 'invalid', row: { stop_id: 'A02N' } }];

  async function keptTwice() {
    const folder = join(scratchFolder(), 'new/letters');
    const letters = createDeadLetterFolder(folder);
    await letters.open();
    await Promise.all(range(2).map(() => letters.keep({ delivery, reason: 'No', refusedRows })));
    const names = readdirSync(folder).sort();
    return { folder, files: names.map((name) => join(folder, name)) };
  }

  test('keeps the bytes and the reason once', async () => {
    const { files } = await keptTwice();
    expect(files).toHaveLength(2);
    expect(readFileSync(files[0])).toEqual(delivery.bytes);
    const sidecar = JSON.parse(readFileSync(files[1], 'utf8'));
    expect(sidecar).toMatchObject({ version: 1, reason: 'No', origin: 'message 1', refusedRows });
  });

  test('is taken back as a folder or as files', async () => {
    const { folder, files } = await keptTwice();
    for (const paths of [[folder], [files[0]], files]) {
      const { all, log } = await replay(...paths);
      expect(all).toMatchObject([{ ...delivery, origin: files[0] }]);
      expect(log).toEqual([]);
    }
  });

  test('a newer format is refused, and a damaged sidecar is reported', async () => {
    const { folder, files } = await keptTwice();
    writeFileSync(files[1], '{"version":2}');
    await expect(replay(folder)).rejects.toThrow(/format version 2/);
    writeFileSync(files[1], '{');
    expect(await replay(folder)).toMatchObject({ seconds: [0], failures: [expect.any(String)] });
  });

  test('a place that cannot be written is a setup error', async () => {
    const path = join(folderWith({ file: '' }), 'file/letters');
    await expect(createDeadLetterFolder(path).open()).rejects.toThrow(SetupError);
  });
});

describe.skipIf(!hasCaptures)('captures', () => {
  test.each([
    ['ace-rush', ['ace']],
    ['poller-json', ['ace']],
    ['numbered-lines', ['1234567']],
    ['railroads', ['lirr', 'metro-north']],
    ['denver', ['Alerts', 'TripUpdate', 'VehiclePosition']],
  ])('%s', async (set, feeds) => {
    const { all, seconds, failures } = await replay(capturePath(set));
    expect([...new Set(all.map(({ feed }) => feed))].sort()).toEqual(feeds);
    expect(seconds).not.toContain('broken');
    expect(seconds).toEqual(seconds.toSorted((a, b) => a - b));
    expect(failures).toEqual([]);
  });

  test.each(['tar.gz', 'zip'])('a reversed %s gives the same bytes', async (form) => {
    const files = readCaptureSet('ace-rush');
    const members = Object.fromEntries(files.toReversed().map((bytes, n) => [`${n}.pb`, bytes]));
    const { all } = await replay(folderWith({ packed: await ARCHIVES[form](members) }));
    expect(all.map(({ bytes }, n) => files[n].equals(bytes))).toEqual(files.map(() => true));
  });
});
