import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readAll } from '../../src/clients/duckdb/read.js';
import { dayOfFile } from '../../src/store/parquet/day-files.js';
import { sum } from '../../src/common/collections.js';
import { openStore } from '../../src/store/store.js';
import { ARRIVALS } from '../../src/tables/arrivals.js';
import { SYSTEM_STATUS } from '../../src/tables/monitor/windows.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { stopEvent } from '../sinks/samples.js';
import { seen } from '../sql/support.js';
import { scratchFolder } from '../support/scratch.js';
import { compact, fileOf, memoryBucket, readerOf } from './history.js';

const RENAMED = { ...ARRIVALS, name: 'other_arrivals' };
const dayNumbered = (number) => `2024-02-${String(number).padStart(2, '0')}`;
const fetchedDays = (bucket) => bucket.keysOf('get').map(dayOfFile).sort();
const countOn = (number) =>
  `SELECT count(*) FROM stop_events WHERE service_date = '${dayNumbered(number)}'`;

let stored;
/** Twelve days, each with one stop event and one arrival, and a table with a name of its own. */
async function twelveDays() {
  if (!stored) {
    stored = [await fileOf(RENAMED, 'a.part.parquet', [seen(600)])];
    for (let number = 1; number <= 12; number++) {
      const service_date = dayNumbered(number);
      const arrival = seen(600, { vehicle_timestamp: `${service_date}T10:00:00.000Z` });
      stored.push(
        await fileOf(STOP_EVENTS, 'a.part.parquet', [stopEvent(number, { service_date })]),
        await fileOf(ARRIVALS, 'a.part.parquet', [{ ...arrival, row_id: service_date }]),
      );
    }
  }
  return new Map(stored);
}

describe('a question to a bucket', () => {
  it.each([
    [countOn(3), [[1]], [3]],
    ["SELECT count(*) FROM arrivals WHERE utc_date = '2024-02-05'", [[1]], [4, 5, 6]],
    ["SELECT count(*) FROM stop_events WHERE service_date > '2024-02-10'", [[2]], [11, 12]],
    [`CREATE TABLE kept AS ${countOn(7)}`, [[1]], [7]],
    [
      `PIVOT (SELECT feed_id FROM stop_events WHERE service_date IN ('2024-02-02', '2024-02-09'))
       ON feed_id`,
      [[2]],
      [2, 9],
    ],
    ['SELECT count(*) FROM (DESCRIBE stop_events)', [[STOP_EVENTS.columns.length]], []],
    ["SELECT count(*) FROM (SHOW TABLES) WHERE name LIKE 'other%'", [[1]], []],
  ])('fetches only the files that it reads: %s', async (sql, rows, days) => {
    const bucket = memoryBucket(await twelveDays());
    expect(await (await readerOf(bucket, { sql }))(sql)).toEqual(rows);
    expect(fetchedDays(bucket)).toEqual(days.map(dayNumbered));
  });

  it.each([
    'SELECT count(*) FROM stop_events',
    'PIVOT (SELECT feed_id FROM stop_events) ON feed_id',
  ])('fetches each file once for all days: %s', async (sql) => {
    const bucket = memoryBucket(await twelveDays());
    expect(await (await readerOf(bucket))(sql)).toEqual([[12]]);
    expect(bucket.keysOf('get')).toHaveLength(12);
  });

  it('sees only the days of a range, and an empty table outside it', async () => {
    const bucket = memoryBucket(await twelveDays());
    const sql = `SELECT count(*) FROM ${ARRIVALS.name}`;
    const some = await readerOf(bucket, { from: dayNumbered(9), to: dayNumbered(10) });
    expect(await some(sql)).toEqual([[2]]);
    const none = await readerOf(bucket, { from: '2025-01-01' });
    for (const name of [ARRIVALS.name, 'headways', 'stop_events']) {
      expect(await none(`FROM ${name}`)).toEqual([]);
    }
    expect(bucket.keysOf('get')).toHaveLength(2);
  });

  it('lists again when a compaction has deleted a file', async () => {
    const bucket = memoryBucket(await twelveDays());
    const ask = await readerOf(bucket);
    await compact(memoryBucket(bucket.objects), { from: dayNumbered(3), to: dayNumbered(3) });
    expect(await ask(countOn(3))).toEqual([[1]]);
    expect(bucket.keysOf('get').at(-1)).toMatch(/compact\.parquet$/);
  });

  it('tries a failed download again, and names a damaged file by its URL', async () => {
    let failures = 1;
    const bucket = memoryBucket(await twelveDays(), (verb) => {
      if (verb === 'get' && failures-- > 0) throw new Error('reset');
    });
    const key = 'stop_events/year=2024/month=02/day=04/a.part.parquet';
    bucket.objects.set(key, Buffer.from('this is not a Parquet file'));
    const ask = await readerOf(bucket);
    expect(await ask(countOn(3))).toEqual([[1]]);
    await expect(ask(countOn(4))).rejects.toThrow(`s3://memory/history/${key}`);
  });
});

describe('the cache', () => {
  async function withRoomForThree() {
    const bucket = memoryBucket(await twelveDays());
    const { length } = bucket.objects.get('stop_events/year=2024/month=02/day=01/a.part.parquet');
    return { bucket, cache: { folder: scratchFolder(), bytes: 3.5 * length } };
  }

  it('stays within its size, and evicts what was used longest ago', async () => {
    const { bucket, cache } = await withRoomForThree();
    const ask = await readerOf(bucket, cache);
    for (const number of [1, 2, 3, 1, 4, 1, 3, 2]) await ask(countOn(number));
    expect(bucket.keysOf('get').map(dayOfFile)).toEqual([1, 2, 3, 4, 2].map(dayNumbered));
    const files = readdirSync(cache.folder, { recursive: true })
      .map((path) => statSync(join(cache.folder, path)))
      .filter((stats) => stats.isFile());
    const sizes = new Map(files.map(({ ino, size }) => [ino, size]));
    expect(sum(sizes.values(), Number)).toBeLessThanOrEqual(cache.bytes);
    await expect(ask('FROM stop_events')).rejects.toThrow('raise --cache-size');
  });

  it("does not take a file from a reader by another's eviction", async () => {
    const { bucket, cache } = await withRoomForThree();
    const [first, second] = [await readerOf(bucket, cache), await readerOf(bucket, cache)];
    await first(countOn(1));
    for (const number of [1, 2, 3, 4, 5]) await second(countOn(number));
    expect(await first(countOn(1))).toEqual([[1]]);
    expect(bucket.keysOf('get')).toHaveLength(5);
  });

  it('fetches an object again when it has changed', async () => {
    const { bucket, cache } = await withRoomForThree();
    const sql = `SELECT row_id FROM stop_events WHERE service_date = '2024-02-01'`;
    expect(await (await readerOf(bucket, cache))(sql)).toEqual([['000001']]);
    const row = stopEvent(2, { service_date: dayNumbered(1) });
    bucket.objects.set(...(await fileOf(STOP_EVENTS, 'a.part.parquet', [row])));
    expect(await (await readerOf(bucket, cache))(sql)).toEqual([['000002']]);
  });
});

it('counts a row once in every table, in a bucket and in a folder copied from it', async () => {
  const blank = {
    STRING: 'x',
    INTEGER: 0,
    FLOAT: 0,
    BOOLEAN: true,
    TIMESTAMP: seen(0).vehicle_timestamp,
  };
  const status = Object.fromEntries(
    SYSTEM_STATUS.columns.map(({ name, type, mode }) => [
      name,
      mode === 'REPEATED' ? [] : blank[type],
    ]),
  );
  const files = [await fileOf(ARRIVALS, 'a.parquet', [seen(3000, { actual_track: 'A3' })])];
  for (const [name, actual_track, enrichment] of [
    ['a.parquet', 'A1', 'ENRICHED'],
    ['b.part.parquet', null, 'CACHE_MISS'],
  ]) {
    const arrival = seen(600, { row_id: 'same', actual_track, enrichment });
    files.push(
      await fileOf(ARRIVALS, name, [arrival]),
      await fileOf(RENAMED, name, [arrival]),
      await fileOf(SYSTEM_STATUS, name, [status]),
    );
  }
  const sql = `SELECT (SELECT list(actual_track ORDER BY vehicle_timestamp) FROM ${ARRIVALS.name}),
    (SELECT list(actual_track) FROM other_arrivals), (SELECT count(*) FROM system_status)`;
  const expected = [[['A1', 'A3'], ['A1'], 1]];
  expect(await (await readerOf(memoryBucket(new Map(files)), { sql }))(sql)).toEqual(expected);

  const path = scratchFolder();
  for (const [key, content] of files) {
    mkdirSync(dirname(join(path, key)), { recursive: true });
    writeFileSync(join(path, key), content);
  }
  const { reader, close } = await openStore({ kind: 'parquet', path });
  expect((await readAll(reader, sql).finally(close)).rows).toEqual(expected);
});
