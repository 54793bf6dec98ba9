import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { groupBy } from '../../src/common/collections.js';
import { createDuckDbSink } from '../../src/sinks/duckdb/sink.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { stopEvent } from '../sinks/samples.js';
import { writeTables } from '../sql/support.js';
import { capturePath, hasCaptures } from '../support/captures.js';
import { runCommand } from '../support/in-process.js';
import { scratchFolder } from '../support/scratch.js';

const [TEXT, COUNT, DATE] = [/./, /^\d+$/, /^\d{4}-\d\d-\d\d$/];
const TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/;
const each = (names, form) => Object.fromEntries(names.split(' ').map((name) => [name, form]));

/** What TIDES asks of each file. A field with no form here must be empty. */
const RULES = {
  stop_visits: {
    width: 31,
    key: ['service_date', 'trip_id_performed', 'trip_stop_sequence'],
    required: [],
    forms: {
      service_date: DATE,
      ...each('trip_id_performed vehicle_id stop_id', TEXT),
      ...each('trip_stop_sequence scheduled_stop_sequence dwell', COUNT),
      ...each(
        'schedule_arrival_time schedule_departure_time actual_arrival_time actual_departure_time',
        TIME,
      ),
      timepoint: /^(true|false)$/,
      schedule_relationship: /^(Scheduled|Skipped|Added|Missing)$/,
    },
  },
  trips_performed: {
    width: 21,
    key: ['service_date', 'trip_id_performed'],
    required: ['vehicle_id'],
    forms: {
      service_date: DATE,
      ...each(
        'trip_id_performed vehicle_id trip_id_scheduled route_id trip_start_stop_id trip_end_stop_id',
        TEXT,
      ),
      ...each('schedule_trip_start schedule_trip_end actual_trip_start actual_trip_end', TIME),
      direction_id: /^[01]$/,
      schedule_relationship: /^(Scheduled|Added|Unscheduled|Canceled|Duplicated)$/,
    },
  },
};

const isMissing = (value) => ['', 'NA', 'NaN', undefined].includes(value);
const tripKey = (row) => `${row.service_date} ${row.trip_id_performed}`;

/** Reads a package by its descriptor, and holds it to the rules. */
function readPackage(folder) {
  const descriptor = JSON.parse(readFileSync(join(folder, 'datapackage.json'), 'utf8'));
  expect(descriptor).toMatchObject({
    title: expect.any(String),
    profile: expect.stringMatching(/tides-datapackage-profile\.json$/),
    name: expect.stringMatching(/^[a-z\d._-]+$/),
  });
  const files = {};
  for (const { name, path, profile, schema } of descriptor.resources) {
    expect([profile, schema.split('/').at(-1)]).toEqual([
      'tabular-data-resource',
      `${name}.schema.json`,
    ]);
    const { width, key, required, forms } = RULES[name];
    const rows = (files[name] = parse(readFileSync(join(folder, path)), { columns: true }));
    expect(Object.keys(rows[0])).toHaveLength(width);
    expect(
      rows.filter((row) => [...key, ...required].some((field) => isMissing(row[field]))),
    ).toEqual([]);
    expect(
      rows
        .flatMap(Object.entries)
        .filter(([field, value]) => value !== '' && !forms[field]?.test(value)),
    ).toEqual([]);
    expect(new Set(rows.map((row) => key.map((field) => row[field]).join('\n'))).size).toBe(
      rows.length,
    );
  }
  const { stop_visits: visits, trips_performed: trips } = files;
  const known = new Set(trips.map(tripKey));
  for (const [trip, rows] of groupBy(visits, tripKey)) {
    expect(known.has(trip)).toBe(true);
    expect(rows.map((row) => Number(row.trip_stop_sequence))).toEqual(rows.map((_, at) => at + 1));
  }
  return { visits, trips };
}

const DAY = '2024-02-08';
const at = (minute) => `${DAY}T10:${String(minute).padStart(2, '0')}:00Z`;
const call = (run_id, minute, values) =>
  stopEvent(`${run_id} ${99 - minute}`, {
    service_date: DAY,
    run_id,
    trip_id: `trip ${run_id}`,
    stop_id: `s${minute}`,
    arrived_at: at(minute),
    departed_at: at(minute + 1),
    ...values,
  });
const trip = (row_id, values) => ({
  ...Object.fromEntries(TRIPS_PERFORMED.columns.map(({ name }) => [name, null])),
  remaining_stop_ids: [],
  ...{
    row_id,
    service_date: DAY,
    feed_id: 'ace',
    calls_made: 0,
    status: 'COMPLETED',
    is_final: true,
  },
  ...values,
});

async function storeOf(calls, trips) {
  const path = join(scratchFolder(), 'store.duckdb');
  const pairs = [[STOP_EVENTS, calls], ...(trips ? [[TRIPS_PERFORMED, trips]] : [])];
  await writeTables(createDuckDbSink({ path }), ...pairs);
  return path;
}

async function exported(db, ...args) {
  const out = join(scratchFolder(), 'tides');
  const log = await runCommand(['export', 'tides', '--db', db, '--out', out, ...args]);
  expect(readdirSync(out).sort()).toEqual([
    'datapackage.json',
    'stop_visits.csv',
    'trips_performed.csv',
  ]);
  return { ...readPackage(out), log: log.join() };
}

const columns = (rows, ...names) => rows.map((row) => names.map((name) => row[name]).join('|'));

it('gives trips and visits their schedule, and leaves out trips that nothing showed', async () => {
  const planned = {
    scheduled_stop_sequence: 20,
    is_timepoint: true,
    scheduled_arrival: at(4),
    dwell_seconds: 60,
  };
  const { visits, trips, log } = await exported(
    await storeOf(
      [call('a', 5, planned), call('a', 9), call('b', 7)],
      [
        trip('1', {
          run_id: 'a',
          trip_id: 'A',
          scheduled_trip_id: 'SA',
          vehicle_id: 'bus',
          direction: '1',
          scheduled_start: at(0),
        }),
        trip('2', { run_id: 'b', trip_id: 'B', train_id: 'train', direction: 'N' }),
        trip('3', { trip_id: 'C', scheduled_trip_id: 'SC', status: 'CANCELED', direction: 'S' }),
        trip('4', { scheduled_trip_id: 'SD', status: 'MISSED' }),
      ],
    ),
  );
  expect(
    columns(
      trips,
      'trip_id_performed',
      'vehicle_id',
      'direction_id',
      'schedule_trip_start',
      'schedule_relationship',
    ),
  ).toEqual([`A|bus|1|${at(0)}|Scheduled`, 'B|train|0||Added', 'C|3|1||Canceled']);
  expect(
    columns(
      visits,
      'vehicle_id',
      'stop_id',
      'scheduled_stop_sequence',
      'timepoint',
      'dwell',
      'schedule_arrival_time',
      'schedule_relationship',
    ),
  ).toEqual([`bus|s5|20|true|60|${at(4)}|Scheduled`, 'bus|s9|||||Added', 'train|s7|||||Added']);
  expect(log).toContain('Left out 1 scheduled trip');
});

it('makes trips from the stop events of a store that has none', async () => {
  const { trips } = await exported(await storeOf([call('a', 9), call('a', 2), call('a', 5)]));
  expect(
    columns(
      trips,
      'vehicle_id',
      'trip_start_stop_id',
      'trip_end_stop_id',
      'actual_trip_start',
      'actual_trip_end',
      'schedule_relationship',
    ),
  ).toEqual([`a|s2|s9|${at(3)}|${at(9)}|`]);
});

it('names a trip by its run where its id is shared or unusable, and keeps formulas text', async () => {
  const ids = { a: 'twice', b: 'twice', c: null, d: 'NA', e: '=1+1' };
  const calls = Object.entries(ids).map(([run, trip_id]) =>
    call(run, 1, { trip_id, train_id: '@x' }),
  );
  const { trips } = await exported(await storeOf(calls));
  expect(columns(trips, 'trip_id_performed')).toEqual(["'=1+1", 'a', 'b', 'c', 'd']);
  expect(trips[0].vehicle_id).toBe("'@x");
});

it('takes the days that are asked for, on each of which a trip id may come again', async () => {
  const days = ['2024-02-07', '2024-02-08', '2024-02-09'];
  const db = await storeOf(days.map((day) => call(day, 1, { service_date: day, trip_id: 't' })));
  const { trips } = await exported(db, '--from', days[1]);
  expect(trips.map(tripKey)).toEqual(['2024-02-08 t', '2024-02-09 t']);

  const out = join(scratchFolder(), 'none');
  await expect(
    runCommand(['export', 'tides', '--db', db, '--out', out, '--to', '2020-01-01']),
  ).rejects.toThrow('has no stop events on those days');
  expect(existsSync(out)).toBe(false);
});

it('leaves an earlier export as it was when it is stopped', async () => {
  const [db, out] = [await storeOf([call('a', 1)]), scratchFolder()];
  writeFileSync(join(out, 'stop_visits.csv'), 'earlier');
  await expect(
    runCommand(['export', 'tides', '--db', db, '--out', out], AbortSignal.abort()),
  ).rejects.toThrow(/abort/);
  expect(readdirSync(out)).toEqual(['stop_visits.csv']);
  expect(readFileSync(join(out, 'stop_visits.csv'), 'utf8')).toBe('earlier');
});

it.skipIf(!hasCaptures)(
  'exports the numbered lines alike from a file and a folder',
  { timeout: 120_000 },
  async () => {
    const [file, lake] = [join(scratchFolder(), 'rows.duckdb'), `parquet://${scratchFolder()}`];
    const schedule = capturePath('subway-schedule-2023.zip');
    await runCommand([
      'replay',
      capturePath('numbered-lines'),
      '--gtfs',
      schedule,
      '--out',
      file,
      '--out',
      lake,
    ]);
    const { visits, trips } = await exported(file);
    expect(visits.length).toBeGreaterThan(1000);
    expect(await exported(lake)).toMatchObject({ visits, trips });
  },
);
