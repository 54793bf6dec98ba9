import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { newFileStem } from '../../src/store/parquet/day-files.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { finishedAt } from '../../src/tables/days.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { sample, SAMPLES, stopEvent } from '../sinks/samples.js';
import { seen } from '../sql/support.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';
import { compact, fileOf, killedAfter, memoryBucket, readerOf } from './history.js';

const DAY = '2024-02-08';
const SUCCESS = 'stop_events/year=2024/month=02/day=08/_SUCCESS';
const DWELLS = 'SELECT row_id::INTEGER, dwell_seconds FROM stop_events ORDER BY 1';
const EXPECTED = [
  [1, 10],
  [2, 21],
  [3, 30],
];

const call = (id, dwell_seconds, is_final = false) =>
  stopEvent(id, { service_date: DAY, dwell_seconds, is_final });
const part = (number, rows, format) =>
  fileOf(STOP_EVENTS, `${number}-ffffffff.part.parquet`, rows, format);
const filesOf = (objects) => [...objects.keys()].filter((key) => key.endsWith('.parquet')).sort();
const dwellsIn = async (objects) => (await readerOf(memoryBucket(objects)))(DWELLS);

async function twoParts() {
  return new Map([
    await part('000001', [call(3, 30), call(1, 10, true), call(2, 20)]),
    await part('000002', [call(1, 11), call(2, 21)]),
  ]);
}

/** What a reader that knows nothing of repeats gets, in the order of the files. */
async function plainly(
  objects,
  select = (file) => `SELECT row_id::INTEGER, dwell_seconds FROM '${file}'`,
) {
  const [ask, rows] = [await readerOf(memoryBucket(objects)), []];
  for (const key of filesOf(objects)) {
    const path = join(scratchFolder(), 'copy.parquet');
    writeFileSync(path, objects.get(key));
    rows.push(...(await ask(select(path))));
  }
  return rows;
}

it('keeps the final copy or else the latest, sorted, and then leaves the day alone', async () => {
  const objects = await twoParts();
  const { rewritten } = await compact(memoryBucket(objects), { rowsAFile: 2 });
  expect(rewritten).toEqual([{ filesBefore: 2, filesAfter: 2, rows: 3, repeats: 2 }]);
  expect(await plainly(objects)).toEqual(EXPECTED);
  const format = (file) => `SELECT decode(key), decode(value) FROM parquet_kv_metadata('${file}')`;
  expect(await plainly(objects, format)).toEqual(
    Array(2).fill(['trackside_format', `${STOP_EVENTS.version}`]),
  );
  expect(objects.has(SUCCESS)).toBe(true);

  const again = memoryBucket(objects);
  expect(await compact(again)).toEqual({ rewritten: [], compactAlready: 1, unfinished: 0 });
  expect(['get', 'put', 'remove'].flatMap(again.keysOf)).toEqual([]);
});

it('takes a day only when it is marked, or over by the clock', async () => {
  const bucket = memoryBucket(await twoParts());
  const now = finishedAt(STOP_EVENTS, DAY) - 1;
  expect(await compact(bucket, { now })).toMatchObject({ rewritten: [], unfinished: 1 });
  expect(await compact(bucket, { from: '2024-02-09' })).toMatchObject({ rewritten: [] });
  bucket.objects.set(SUCCESS, Buffer.alloc(0));
  expect((await compact(bucket, { now })).rewritten).toHaveLength(1);
});

it.each([0, 1, 2, 3, 4])(
  'loses and repeats nothing when killed after %i changes',
  async (count) => {
    const objects = await twoParts();
    await expect(compact(killedAfter(objects, count), { rowsAFile: 2 })).rejects.toThrow('killed');
    expect(await dwellsIn(objects)).toEqual(EXPECTED);
    await compact(memoryBucket(objects));
    expect(await plainly(objects)).toEqual(EXPECTED);
    expect(objects.has(SUCCESS)).toBe(true);
  },
);

it('lets readers know that its output repeats the files of a folder', async () => {
  const objects = new Map([
    await fileOf(ARRIVALS, '100000-a.parquet', [seen(600)]),
    await fileOf(ARRIVALS, '110000-b.parquet', [seen(660)]),
  ]);
  await expect(compact(killedAfter(objects, 1))).rejects.toThrow('killed');
  expect(filesOf(objects)).toHaveLength(3);
  const ask = await readerOf(memoryBucket(objects));
  expect(await ask(`SELECT count(*) FROM ${ARRIVALS.name}`)).toEqual([[2]]);
});

it('keeps a file that is added meanwhile, whose copy is the latest', async () => {
  const objects = await twoParts();
  const late = await fileOf(STOP_EVENTS, `${newFileStem()}.part.parquet`, [
    call(2, 22),
    call(4, 40),
  ]);
  await compact(memoryBucket(objects, (verb) => verb === 'get' && objects.set(...late)));
  expect(await dwellsIn(objects)).toEqual([
    [1, 10],
    [2, 22],
    [3, 30],
    [4, 40],
  ]);
});

it.each([
  ['get', 1],
  ['put', 1],
  ['put', 2],
  ['remove', 1],
  ['remove', 2],
])('is safe when another runs before its %s number %i', async (verb, count) => {
  const objects = await twoParts();
  const late = await part('000003', [call(4, 40)]);
  const bucket = memoryBucket(objects, async (called) => {
    if (called !== verb || --count !== 0) return;
    objects.set(...late);
    await compact(memoryBucket(objects), { rowsAFile: 2 });
  });
  await compact(bucket, { rowsAFile: 2 });
  expect(await dwellsIn(objects)).toEqual([...EXPECTED, [4, 40]]);
  await compact(memoryBucket(objects));
  expect(await plainly(objects)).toEqual([...EXPECTED, [4, 40]]);
});

it('leaves one set of files when two run at once', async () => {
  const objects = await twoParts();
  await Promise.all([compact(memoryBucket(objects)), compact(memoryBucket(objects))]);
  expect(await plainly(objects)).toEqual(EXPECTED);
});

it('refuses a newer format, and changes nothing', async () => {
  const bucket = memoryBucket(new Map([await part('000001', [call(1, 10)], 99)]));
  await expect(compact(bucket)).rejects.toThrow(/s3:\/\/memory\/history\/stop_events.* format 99/);
  expect(['put', 'remove'].flatMap(bucket.keysOf)).toEqual([]);
});

it("knows renamed arrivals by their columns, and leaves other people's tables", async () => {
  const foreign = await fileOf(SAMPLES, 'a.part.parquet', [
    sample(1, { at: `${DAY}T08:00:00.000Z` }),
  ]);
  const renamed = await fileOf({ ...ARRIVALS, name: 'mine' }, 'a.part.parquet', [seen(600)]);
  const [bucket, log] = [memoryBucket(new Map([foreign, renamed])), recordingLog()];
  await compact(bucket, { log });
  expect(bucket.keysOf('remove')).toEqual([renamed[0]]);
  expect(bucket.keysOf('put').filter((key) => !key.startsWith('mine/'))).toEqual([]);
  expect(JSON.stringify(log)).toContain('Left samples as it is');
});
