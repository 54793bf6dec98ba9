import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { groupBy } from '../../src/common/collections.js';
import { dayOfFile } from '../../src/store/parquet/day-files.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { EXCESS_WAIT, MEAN_WAIT } from '../../src/web/report/measures.js';
import { fileOf, memoryBucket, readerOf } from '../buckets/history.js';
import { stopEvent, tripPerformed } from '../sinks/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { ask, change, mostRowsHandled, storeOf, withFile } from './support.js';

const DAY = '2024-02-08';
const at = (time) => `${DAY}T${time}.000Z`;
const LINE = { service_date: DAY, route_id: 'A', direction: 'N' };

let serial = 0;
const call = (values) => stopEvent(++serial, { ...LINE, arrived_at: at('08:00:00'), ...values });
const trip = (status, values) =>
  tripPerformed(++serial, {
    ...LINE,
    status,
    scheduled_trip_id: `trip ${serial}`,
    scheduled_start: at('08:10:00'),
    scheduled_end: at('09:00:00'),
    ...values,
  });

const measures = async (calls, trips) =>
  ask(await storeOf(calls, trips), 'FROM performance ORDER BY ALL');

describe('the view performance', () => {
  it('counts departures from 1 minute early to 5 late as on time, at timepoints', async () => {
    const calls = [
      ...[-61, -60, 0, 300, 301, 900, null].map((delay) =>
        call({ departure_delay_seconds: delay }),
      ),
      call({ departure_delay_seconds: 0, is_timepoint: true, call: 'FIRST' }),
      call({ departure_delay_seconds: 0, is_timepoint: false }),
      call({ departure_delay_seconds: 0, call: 'LAST' }),
    ];
    expect(await measures(calls)).toMatchObject([
      {
        calls: 10,
        timed_departures: 7,
        early_departures: 1,
        on_time_departures: 4,
        late_departures: 2,
        on_time_share: 4 / 7,
        mean_wait_seconds: null,
      },
    ]);
  });

  it('holds each headway against the scheduled one', async () => {
    const pairs = [99, 100, 500, 501, null].map((actual) => [actual, 400]);
    const calls = [...pairs, [300, null], [300, 0], [300, 30_000]].map(([actual, planned]) =>
      call({ route_headway_seconds: actual, scheduled_headway_seconds: planned }),
    );
    const mean = (99 ** 2 + 100 ** 2 + 500 ** 2 + 501 ** 2 + 3 * 300 ** 2) / (2 * 2100);
    expect(await measures(calls)).toMatchObject([
      {
        headways: 7,
        compared_headways: 4,
        wait_assessment_share: 3 / 4,
        bunched_share: 1 / 4,
        mean_wait_seconds: mean,
        excess_wait_seconds: mean - 200,
      },
    ]);
  });

  it("gives the report's waits where there is no schedule", async () => {
    const start = Date.parse(at('08:00:00')) / 1000;
    const times = [0, 120, 600, 2400, 3700, 3900, 5000].map((offset) => start + offset);
    const periods = times.slice(1).map((to, index) => ({ from: times[index], to }));
    const calls = periods.map(({ from, to }) =>
      call({ arrived_at: new Date(to * 1000).toISOString(), route_headway_seconds: to - from }),
    );
    const hours = await ask(await storeOf(calls), 'FROM performance');
    expect(hours).toHaveLength(2);
    for (const hour of hours) {
      expect(MEAN_WAIT.of(hour)).toBeCloseTo(hour.mean_wait_seconds);
      expect(EXCESS_WAIT.of(hour)).toBeCloseTo(hour.excess_wait_seconds);
    }
  });

  it('finds no excess wait where a branch is even, and less often served', async () => {
    const calls = [300, 300, 600, 600].map((headway) =>
      call({ platform_id: `every ${headway}`, route_headway_seconds: headway }),
    );
    expect(await measures(calls)).toMatchObject([
      { mean_wait_seconds: 250, excess_wait_seconds: 0 },
    ]);
  });

  it('counts trips by what became of them', async () => {
    const trips = [
      ...['08:50:00', '09:05:00', '09:05:01'].map((end) =>
        trip('COMPLETED', { actual_end: at(end) }),
      ),
      trip('COMPLETED'),
      trip('PARTIAL', { actual_end: at('08:30:00') }),
      ...['CANCELED', 'MISSED', 'MISSED', 'UNKNOWN'].map((status) => trip(status)),
      ...['COMPLETED', 'PARTIAL', 'CANCELED', 'UNKNOWN'].map((status) =>
        trip(status, { scheduled_trip_id: null }),
      ),
    ];
    expect(await measures([call()], trips)).toMatchObject([
      {
        calls: 1,
        scheduled_trips: 8,
        delivered_trips: 5,
        partial_trips: 1,
        canceled_trips: 1,
        missed_trips: 2,
        added_trips: 2,
        unknown_trips: 2,
        delivered_share: 5 / 8,
        terminal_trips: 7,
        terminal_on_time_share: 2 / 7,
      },
    ]);
  });

  it('files a row under its scheduled UTC hour, else its actual one, in any time zone', async () => {
    const unnamed = { route_id: null, direction: null };
    const path = await storeOf(
      [
        call({ ...unnamed, scheduled_departure: at('07:59:59') }),
        call({ ...unnamed, arrived_at: null, departed_at: at('09:30:00') }),
      ],
      [
        trip('COMPLETED', { ...unnamed, scheduled_start: null, actual_start: at('09:59:00') }),
        trip('MISSED', { ...unnamed, scheduled_start: at('10:00:00') }),
      ],
    );
    const rows = await withFile(path, { readOnly: true }, async (file) => {
      await file.run("SET TimeZone = 'Asia/Kolkata'");
      const sql = `SELECT epoch(hour_start) % 86400 / 3600, calls::INT, scheduled_trips::INT FROM performance ORDER BY 1`;
      return (await file.runAndReadAll(sql)).getRows();
    });
    expect(rows).toEqual([
      [7, 1, 0],
      [9, 1, 1],
      [10, 0, 1],
    ]);
  });

  it('works on a file of a release that had no trips and no scheduled times', async () => {
    const path = await storeOf([call({ route_headway_seconds: 300 })]);
    const added = STOP_EVENTS.columns.filter(({ addedIn }) => addedIn);
    const dropped = added.map(({ name }) => `ALTER TABLE stop_events DROP COLUMN ${name};`);
    await change(path, `DROP VIEW performance; DROP TABLE trips_performed; ${dropped.join('')}`);
    expect(await ask(path, 'FROM performance')).toMatchObject([
      { calls: 1, headways: 0, scheduled_trips: 0, delivered_share: null },
    ]);
  });
});

describe('a question about one day of performance', () => {
  const DAYS = ['06', '07', '08', '09', '10'].map((day) => `2024-02-${day}`);
  const each = (make) =>
    DAYS.flatMap((service_date) => Array.from({ length: 20 }, () => make({ service_date })));
  const calls = each((day) => call({ ...day, route_headway_seconds: 300 }));
  const trips = each((day) => trip('MISSED', day));
  const FILTERS = [
    `service_date = '${DAY}'`,
    "service_date > '2024-02-07' AND service_date < DATE '2024-02-02' + 7",
  ];
  const totals = (filter) =>
    `SELECT sum(calls)::INT AS calls, sum(missed_trips)::INT AS missed, max(mean_wait_seconds) AS wait
     FROM performance WHERE ${filter}`;

  /** Each day has two files with the same rows. */
  async function filesOf(table, rows) {
    const files = [];
    for (const day of groupBy(rows, (row) => row.service_date).values()) {
      const [key, bytes] = await fileOf(table, 'a.part.parquet', day);
      files.push([key, bytes], [key.replace('a.part', 'b.part'), bytes]);
    }
    return files;
  }

  function folderWith(files) {
    const lake = scratchFolder();
    for (const [key, bytes] of files) {
      mkdirSync(dirname(join(lake, key)), { recursive: true });
      writeFileSync(join(lake, key), dayOfFile(key) === DAY ? bytes : 'not Parquet');
    }
    return `parquet://${lake}`;
  }

  it("handles only that day's rows in a DuckDB file", async () => {
    await withFile(await storeOf(calls, trips), { readOnly: true }, async (file) => {
      for (const filter of FILTERS)
        expect(await mostRowsHandled(file, 'performance', filter), filter).toBe(20);
    });
  });

  it.each([
    ['with trips', trips, 20],
    ['with no trips yet', [], 0],
  ])('opens no file of another day, in a folder or a bucket %s', async (_, stored, missed) => {
    const files = [
      ...(await filesOf(STOP_EVENTS, calls)),
      ...(await filesOf(TRIPS_PERFORMED, stored)),
    ];
    const lake = folderWith(files);
    await expect(ask(lake, totals('true'))).rejects.toThrow('part.parquet');
    for (const sql of FILTERS.map(totals)) {
      expect(await ask(lake, sql)).toEqual([{ calls: 20, missed, wait: 150 }]);
      const bucket = memoryBucket(new Map(files));
      expect(await (await readerOf(bucket, { sql }))(sql)).toEqual([[20, missed, 150]]);
      expect(new Set(bucket.keysOf('get').map(dayOfFile))).toEqual(new Set([DAY]));
    }
  });
});
