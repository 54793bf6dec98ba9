import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import snappy from 'snappyjs';
import { expect, it } from 'vitest';
import { SILENT_LOG } from '../../src/common/silent-log.js';
import { createFileSource } from '../../src/sources/files/source.js';
import { avroFile, avroName } from '../support/avro.js';
import { scratchFolder } from '../support/scratch.js';
import { snapshot, stands, T0 } from '../support/snapshots.js';

const SNAPSHOTS = [60, 0, 30].map((time) => ({
  time: T0 + time,
  bytes: snapshot(time, stands('t', 'A01S')),
}));

function withSnappy(block, then) {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(block));
  then(null, Buffer.concat([snappy.compress(block), checksum]));
}

async function read(bytes) {
  const path = join(scratchFolder(), avroName('ace_', T0));
  writeFileSync(path, bytes);
  const source = createFileSource({ paths: [path], log: SILENT_LOG });
  const deliveries = [];
  try {
    await source.open();
    for await (const each of source.deliveries(new AbortController().signal))
      deliveries.push({ ...each, bytes: Buffer.from(each.bytes) });
  } catch (error) {
    return { deliveries, failures: [error.message] };
  } finally {
    await source.close();
  }
  return { deliveries, failures: source.readFailures };
}

it.each([
  ['a block for each message', { blockSize: 1 }, 'ace-archive'],
  ['deflate', { codec: 'deflate' }, 'ace-archive'],
  ['snappy', { codec: 'snappy', codecs: { snappy: withSnappy } }, 'ace-archive'],
  ['a feed_id attribute', { attributes: { feed_id: 'named' } }, 'named'],
  ['no metadata', { hasMetadata: false }, 'ace'],
])("reads a subscription's file with %s, in order", async (_, options, feed) => {
  const { deliveries, failures } = await read(await avroFile(SNAPSHOTS, options));
  const inOrder = SNAPSHOTS.toSorted((a, b) => a.time - b.time);
  expect(failures).toEqual([]);
  expect(deliveries.map((each) => [each.feed, each.bytes, each.receivedAt?.getTime()])).toEqual(
    inOrder.map(({ bytes, time }) => [
      feed,
      bytes,
      options.hasMetadata === false ? undefined : 1000 * (time + 2),
    ]),
  );
});

it('says that a file is cut short or damaged, wherever that happens', async () => {
  const whole = await avroFile(SNAPSHOTS, { blockSize: 1 });
  const sync = whole.subarray(-16);
  for (let length = 4; length < whole.length; length += 13) {
    const cut = whole.subarray(0, length);
    // A cut just after a block leaves a whole, shorter file.
    if (!cut.subarray(-16).equals(sync))
      expect((await read(cut)).failures.join()).toMatch('cut short');
  }
  const { deliveries, failures } = await read(
    Buffer.concat([whole.subarray(0, -1), Buffer.of(whole.at(-1) ^ 1)]),
  );
  expect([deliveries.length, failures]).toEqual([2, [expect.stringContaining('damaged')]]);
});

it.each([
  [{ fields: [{ name: 'message_id', type: 'string' }] }, "not of Pub/Sub's messages"],
  [{ codec: 'xz', codecs: { xz: (block, then) => then(null, block) } }, 'codec, xz,'],
])('names what it cannot read: %j', async (options, cause) => {
  expect((await read(await avroFile(SNAPSHOTS, options))).failures.join()).toMatch(cause);
});
