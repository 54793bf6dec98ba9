import { expect, it } from 'vitest';
import { checkFeed } from '../../src/fares/check/report.js';
import { folderWith, pb, replay } from '../sources/files-support.js';
import { FEED, fileOf, lines, loadPath, zipBytes, zipOf } from './support.js';

const FARES = { 'fare_products.txt': lines('fare_product_id,amount,currency', 'ride,2.75,USD') };

it.each([
  ['a web page', '<html>Thank you</html>'],
  ['more than a comment could hold', '\0'.repeat(100_000)],
  ['what looks like its end', `PK\x05\x06${'\0'.repeat(18)}`],
])('reads a zip followed by %s, everywhere', async (_name, tail) => {
  const tailed = (files) => Buffer.concat([zipBytes(files), Buffer.from(tail)]);
  expect((await loadPath(fileOf(tailed(FEED)))).trips.size).toBe(1);
  expect((await checkFeed(fileOf(tailed(FARES)))).files).toEqual({ 'fare_products.txt': 1 });
  const archive = await replay(folderWith({ 'a.zip': tailed({ '1.pb': pb(1), '2.pb': pb(2) }) }));
  expect([archive.seconds, archive.failures]).toEqual([[1, 2], []]);
});

it.each([0, 8])('reads the one zip within a zip, by method %i', async (method) => {
  const outer = { 'README.md': 'Hello', 'rail.zip': zipBytes(FEED, { method }) };
  expect((await loadPath(zipOf(outer, { method }))).trips.size).toBe(1);
});

it('names the inner zips that it cannot read', async () => {
  const inner = zipBytes(FEED);
  await expect(loadPath(zipOf({ 'rail.zip': inner, 'bus.zip': inner }))).rejects.toThrow(
    'it holds the zips bus.zip and rail.zip',
  );
  await expect(loadPath(zipOf({ 'rail.zip': inner.subarray(0, 99) }))).rejects.toThrow(
    'rail.zip: the zip is corrupt or truncated',
  );
});

it('tells an agency that fares in an inner zip will not be found', async () => {
  const { findings } = await checkFeed(zipOf({ 'rail.zip': zipBytes(FARES) }));
  expect(findings.map(({ code }) => code)).toContain('invalid_input_files_in_subfolder');
});
