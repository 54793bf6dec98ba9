import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { folderOf } from '../support/archive.js';
import { hasCaptures, readCaptureSet } from '../support/captures.js';
import { trackside } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { useRedis } from '../support/stores.js';
import { lacks } from '../support/tools.js';
import { cleanRows, describeStores, morningOf, readStore, replay } from './support.js';

const MORNING = morningOf();
const HALVES = [MORNING.slice(0, 17), MORNING.slice(17)];
const THINNED = MORNING.filter((_, index) => index % 4 === 0);

async function expectCleanRows(read, snapshots) {
  for (const table of [STOP_EVENTS, ARRIVALS]) {
    const clean = await cleanRows(snapshots, table);
    expect(clean.length).toBeGreaterThan(50);
    expect(await read(table)).toEqual(clean);
  }
}

/** Spans between random cuts, in any order and with repeats. Each is a run of its own. */
const partsOf = (snapshots) =>
  fc
    .uniqueArray(fc.integer({ min: 1, max: snapshots.length - 1 }), { minLength: 1, maxLength: 3 })
    .map((cuts) => [0, ...cuts.sort((a, b) => a - b), snapshots.length])
    .map((ends) => ends.slice(1).map((end, at) => [ends[at], end]))
    .chain((spans) => fc.array(fc.constantFrom(...spans), { minLength: 2, maxLength: 4 }));

function itSurvivesAnyParts(create, snapshots, numRuns) {
  it('has the rows of one replay after any parts, then the whole, then a part', async () => {
    for (const spans of fc.sample(partsOf(snapshots()), { seed: 22, numRuns })) {
      const { url, read, flags = [] } = await create();
      for (const span of [...spans, [0, Infinity], spans[0]]) {
        await replay(snapshots().slice(...span), url, ...flags);
      }
      await expectCleanRows(read, snapshots());
    }
  });
}

describeStores(undefined, (create) => itSurvivesAnyParts(create, () => MORNING, 2));

describe.skipIf(!hasCaptures).each(['ace-rush', 'numbered-lines'])('%s', (set) => {
  const snapshots = () => readCaptureSet(set).map((bytes, time) => ({ bytes, feed: 'ace', time }));
  if (hasCaptures) describeStores(['DuckDB'], (create) => itSurvivesAnyParts(create, snapshots, 2));
});

describeStores(['DuckDB', 'Parquet', 'PostgreSQL'], (create) => {
  it.each([
    ['meet', HALVES],
    ['overlap', [MORNING.slice(0, 17), MORNING.slice(12)]],
  ])('goes on from its own state, where two replays %s', async (_, parts) => {
    const { url, read } = await create();
    for (const part of parts) await replay(part, url);
    await expectCleanRows(read, MORNING);
  });
});

describeStores(['DuckDB', 'Parquet', 'PostgreSQL', 'S3'], (create) => {
  it('repairs the rows of a thinned replay, and takes none of them back', async () => {
    const { url, read } = await create();
    for (const part of [THINNED, MORNING, THINNED]) await replay(part, url);
    await expectCleanRows(read, MORNING);
  });

  it("with --replace rewrites the input's day and feed, and no other", async () => {
    const { url, read } = await create();
    const others = [
      morningOf({ feeds: ['l'], duration: 600 }),
      morningOf({ start: MORNING[0].time - 86_400, duration: 600 }),
    ];
    for (const part of [MORNING, ...others]) await replay(part, url);
    const isReplaced = (row) =>
      row.feed_id === 'g' && Date.parse(row.feed_timestamp) >= MORNING[0].time * 1000;
    const kept = (await read(ARRIVALS)).filter((row) => !isReplaced(row));
    await replay(HALVES[1], url, '--replace');
    const rows = await read(ARRIVALS);
    expect(rows.filter(isReplaced)).toEqual(await cleanRows(HALVES[1], ARRIVALS));
    expect(rows.filter((row) => !isReplaced(row))).toEqual(kept);
    expect(new Set(kept.map((row) => row.feed_id))).toEqual(new Set(['g', 'l']));
  });
});

describe('--replace', () => {
  it('only adds to a day that the input just runs into', async () => {
    const url = join(scratchFolder(), 'store.duckdb');
    const midnight = Math.ceil(MORNING[0].time / 86_400) * 86_400 - 86_400;
    const evening = morningOf({ start: midnight - 7200, duration: 7800, interval: 300 });
    await replay(MORNING, url);
    const before = await readStore(url, ARRIVALS);
    const log = await replay(evening, url, '--replace');
    expect(await readStore(url, ARRIVALS)).toEqual(expect.arrayContaining(before));
    expect(log.join('\n')).toMatch(/did not replace it: the input has only an edge of that day/);
  });

  it('only adds when some of the input cannot be read', async () => {
    const url = join(scratchFolder(), 'store.duckdb');
    await replay(HALVES[0], url);
    const before = await readStore(url, ARRIVALS);
    const input = folderOf(HALVES[1]);
    writeFileSync(join(input, 'cut.zip'), 'PK\x03\x04 and no more');
    const { code, stderr } = await trackside(['replay', input, '--out', url, '--replace']);
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining('did not replace it: some of the input could not be read'),
    ]);
    const after = await readStore(url, ARRIVALS);
    expect(after).toEqual(expect.arrayContaining(before));
    expect(after.length).toBeGreaterThan(before.length);
  });

  it('is refused where rows cannot be removed', async () => {
    await expect(replay(MORNING, 'bigquery://test/subway', '--replace')).rejects.toThrow(
      /cannot remove rows/,
    );
  });
});

describe.skipIf(lacks('redis'))('with Redis', () => {
  const redis = useRedis();

  it("takes no other feed's checkpoint in mid-run", async () => {
    const url = join(scratchFolder(), 'store.duckdb');
    await replay(morningOf({ feeds: ['l'], duration: 1200 }), url, '--redis', redis.server.url);
    await replay(MORNING, url, '--redis', redis.server.url);
    const rows = (await readStore(url, STOP_EVENTS)).filter((row) => row.feed_id === 'g');
    expect(rows).toEqual(await cleanRows(MORNING, STOP_EVENTS));
  });

  it('gives the rows of one replay for two that follow each other', async () => {
    const url = join(scratchFolder(), 'store.duckdb');
    for (const half of HALVES) await replay(half, url, '--redis', redis.server.url);
    await expectCleanRows((table) => readStore(url, table), MORNING);
  });
});
