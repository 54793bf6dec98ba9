/** Small input that unpacks to far too much ends in a clear refusal, within a heap of 256 MB. */
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readMessage } from '../../src/sources/push/message.js';
import { trackside } from '../support/cli.js';
import { folderWith, json, pb } from './files-support.js';

const SMALL_HEAP = { nodeFlags: ['--max-old-space-size=256'] };
const BRACES = `[${'{},'.repeat(4_000_000)}{}]`;
const message = (attributes) =>
  `{"message":{"data":"${Buffer.from(pb(0)).toString('base64')}","attributes":${attributes}}}`;

/** `start`, and then a gigabyte of `unit`. */
function bomb(start, unit) {
  const block = gzipSync(Buffer.alloc(unit.length * Math.ceil(2 ** 22 / unit.length), unit));
  return Buffer.concat([gzipSync(start), ...Array(256).fill(block)]);
}

it.each([
  ['blank lines', () => bomb(`${json(0)}\n`, '\n'), 'blank lines'],
  ['long lines of spaces', () => bomb(`${json(0)}\n`, `${' '.repeat(2 ** 20)}\n`), 'blank lines'],
  ['lines of no snapshot', () => bomb(`${json(0)}\n`, '{}\n'), 'lines are not snapshots'],
  ['tiny snapshots', () => bomb('', `${json(0)}\n`), 'too many snapshots'],
  ['a first line of braces', () => `{"header":${BRACES}}\nx\n`, 'more than the limit'],
  ['a pulled message of braces', () => `[${message(BRACES)}]`, 'limit of 10000 JSON values'],
  ['empty pulled messages', () => bomb(`[${message('{}')}`, ',{}'), 'messages cannot be read'],
  [
    'long attributes',
    () => bomb('[', `${message(`{"a":"${'x'.repeat(9999)}"}`)},`),
    'attributes are over',
  ],
])('a replay refuses %s', { timeout: 60_000 }, async (_name, bytes, cause) => {
  const folder = folderWith({ 'feed.json': bytes() });
  const { code, stderr } = await trackside(['replay', folder, '--out', '-'], SMALL_HEAP);
  expect(stderr).toContain(cause);
  expect(code).toBe(1);
});

it('a replay refuses a reason file of braces', async () => {
  const folder = folderWith({ 'a.bin': pb(0), 'a.reason.json': BRACES });
  const { stderr } = await trackside(['replay', folder, '--out', '-'], SMALL_HEAP);
  expect(stderr).toContain('a.bin: it is too large');
});

it('a push body of braces is refused, unless it is a snapshot for the decoder to judge', () => {
  const read = (body) =>
    readMessage(Buffer.from(body), { headers: {}, query: new URLSearchParams() });
  expect(read(message(BRACES)).failure).toContain('limit of 10000 JSON values');
  expect(read(`{"status":"OK","message":"fine","response":${json(0)}}`).failure).toBeUndefined();
});

it.each([
  ['sound rows', (n) => `p${n},2.75,USD\n`],
  ['faulty rows', (n) => ` p${n},x${n}, y${n},z\n`],
  ['lines of spaces', () => ' \n'],
])('fares check refuses three million %s', { timeout: 60_000 }, async (_name, row) => {
  const rows = Array.from({ length: 3_000_000 }, (_, n) => row(n)).join('');
  const folder = folderWith({ 'f/fare_products.txt': `fare_product_id,amount,currency\n${rows}` });
  const { code, stderr } = await trackside(['fares', 'check', join(folder, 'f')], SMALL_HEAP);
  expect(stderr).toMatch(/fare_products.txt on, the feed is too large.*max-old-space-size/);
  expect(code).toBe(1);
});
