import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { decode } from '../../src/feed/decode.js';
import { capturePath } from '../support/captures.js';
import { folderWith, opened, replay, T0, tar } from './files-support.js';

it('sorts enveloped snapshots by their times, and names their feed by its folder', async () => {
  const wrapped = (key, second) =>
    JSON.stringify({
      status: 'OK',
      [key]: { header: { timestamp: T0 + second + 0.5 }, entity: [] },
    });
  const members = {
    '1.json': wrapped('response', 3),
    '2.json': wrapped('other', 2),
    3: wrapped('response', 1),
  };
  const { seconds, all } = await replay(folderWith({ 'auckland/feeds.tar': await tar(members) }));
  expect(seconds).toEqual([1, 2, 3]);
  expect(new Set(all.map(({ feed }) => feed))).toEqual(new Set(['auckland']));
});

it.skipIf(!existsSync(capturePath('../real'))).each([
  ['auckland', { auckland: 1396 }],
  ['austin', { capmetro: 1439 }],
  ['boston-evening', { vehicles: 360 }],
  ['boston-gps', { vehicles: 120 }],
  ['boston-rail', { trips: 120, vehicles: 120 }],
])('decodes all of %s, in order', { timeout: 180_000 }, async (name, expected) => {
  const source = await opened([capturePath('../real', name, 'feeds.tar.xz')]);
  const [feeds, times, flaws] = [{}, [], new Set()];
  for await (const { feed, bytes } of source.deliveries(new AbortController().signal)) {
    const snapshot = decode(bytes, { details: true });
    feeds[feed] = (feeds[feed] ?? 0) + 1;
    times.push(snapshot.time);
    for (const flaw of snapshot.flaws) flaws.add(flaw);
  }
  expect([feeds, source.readFailures]).toEqual([expected, []]);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect([...flaws].filter((flaw) => !flaw.startsWith('missing_'))).toEqual([]);
});
