import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { TRIPS_PERFORMED } from '../../../src/tables/trips-performed.js';
import { FEED, folderOf, lines, load, WEEK } from '../../gtfs/support.js';
import { jsonLines, trackside } from '../../support/cli.js';
import { stopEventsOf } from '../../support/stop-events.js';
import { snapshotsOf } from './support.js';

const seconds = (time) => Date.parse(time) / 1000;
/** On 5 June 2024 in New York. */
const at = (time) => seconds(`2024-06-05T${time}-04:00`);

/** Each trip is its calls, as `a 08:00, b, c 08:10`. Its id opens with its route, and one that ends in `back` has direction 1. */
const filesOf = (trips, more) => ({
  ...FEED,
  'routes.txt': lines('route_id,route_short_name,route_type', 'A,A,3', 'B,B,3'),
  'stops.txt': lines(
    'stop_id,stop_name,stop_lat,stop_lon',
    ...[...'abcd'].map((id, n) => `${id},${id},${40.7 + n / 100},-74`),
  ),
  'trips.txt': lines(
    'trip_id,service_id,route_id,direction_id',
    ...Object.keys(trips).map((id) => `${id},daily,${id[0]},${Number(id.endsWith('back'))}`),
  ),
  'stop_times.txt': lines(
    'trip_id,stop_id,arrival_time,departure_time,stop_sequence',
    ...Object.entries(trips).flatMap(([id, calls]) =>
      calls.split(', ').map((call, n) => {
        const [stop, time] = call.split(' ');
        return [id, stop, time && `${time}:00`, time && `${time}:00`, n + 1].join();
      }),
    ),
  ),
  ...more,
});

/** It takes five minutes from stop to stop. */
const runOf = (trip_id, start, { path = 'abc', stop, ...trip } = {}) => ({
  trip: { trip_id, route_id: 'A', ...trip },
  stops: [...path].map((id, n) => [id, start + 300 * n, stop?.(n)]),
});

function around(runs, span) {
  const times = runs.flatMap(({ stops }) => stops.map(([, time]) => time));
  return snapshotsOf(runs, {
    from: Math.min(...times) - 120,
    to: Math.max(...times) + 300,
    ...span,
  });
}

async function rowsOf(files, runs, { table, ...span } = {}) {
  return stopEventsOf(around(runs, span), { gtfs: files && (await load(files)), table });
}

/** Its stop, its scheduled time and its delay. */
const planOf = (row) => [
  row.stop_id,
  row.scheduled_arrival && seconds(row.scheduled_arrival),
  row.arrival_delay_seconds ?? row.departure_delay_seconds,
];
const plan = (start, delay, path = 'abc') => [...path].map((id, n) => [id, start + 300 * n, delay]);
const EIGHT = { A1: 'a 08:00, b 08:05, c 08:10' };

describe('scheduled times', () => {
  it.each([
    ['by day', 'a 08:00, b 08:05, c 08:10', '20240605', '2024-06-05T08:00-04:00'],
    ['across 24:00', 'a 23:55, b 24:00, c 24:05', '20240605', '2024-06-05T23:55-04:00'],
    ['past 24:00', 'a 25:00, b 25:05, c 25:10', '20240605', '2024-06-06T01:00-04:00'],
    ['as the clocks go forward', 'a 25:55, b 26:00, c 26:05', '20240309', '2024-03-10T01:55-05:00'],
    ['before they go forward', 'a 00:30, b 00:35, c 00:40', '20240310', '2024-03-09T23:30-05:00'],
    ['after they go forward', 'a 08:00, b 08:05, c 08:10', '20240310', '2024-03-10T08:00-04:00'],
    ['as the clocks go back', 'a 25:55, b 26:00, c 26:05', '20241102', '2024-11-03T01:55-04:00'],
    ['in the repeated hour', 'a 01:30, b 01:35, c 01:40', '20241103', '2024-11-03T01:30-05:00'],
    ['after they go back', 'a 08:00, b 08:05, c 08:10', '20241103', '2024-11-03T08:00-05:00'],
  ])('are right %s, however the trip is named', async (_name, calls, start_date, time) => {
    const start = seconds(time);
    const start_time = `${calls.slice(2, 7)}:00`;
    for (const trip of [
      { start_date },
      {},
      { trip_id: undefined, start_date, start_time, direction_id: 0 },
    ]) {
      const rows = await rowsOf(filesOf({ A1: calls }), [runOf('A1', start + 60, trip)]);
      expect(rows.map(planOf), JSON.stringify(trip)).toEqual(plan(start, 60));
    }
  });

  it('are interpolated at a stop with none, which is no timepoint', async () => {
    const rows = await rowsOf(filesOf({ A1: 'a 08:00, b, c 08:10' }), [runOf('A1', at('07:59'))]);
    expect(rows.map(planOf)).toEqual(plan(at('08:00'), -60));
    expect(rows.map((row) => row.is_timepoint)).toEqual([true, false, true]);
  });

  it('are NULL at a stop that the trip was not to call at', async () => {
    const rows = await rowsOf(filesOf({ A1: 'a 08:00, c 08:10' }), [runOf('A1', at('08:00'))]);
    expect(rows.map(planOf)).toEqual([
      ['a', at('08:00'), 0],
      ['b', null, null],
      ['c', at('08:10'), 0],
    ]);
  });

  describe.each([
    ['with', (n) => ({ stop_sequence: n + 1 })],
    ['without', undefined],
  ])('on a loop, %s stop sequences', (_name, stop) => {
    const files = filesOf({ A1: 'a 08:00, b 08:05, c 08:10, b 08:15, a 08:20' });
    const runs = [runOf('A1', at('08:01'), { path: 'abcba', stop })];
    const whole = plan(at('08:00'), 60, 'abcba');

    it('are those of each visit', async () => {
      expect((await rowsOf(files, runs)).map(planOf)).toEqual(whole);
    });

    it('are those of the second visit when the input begins after the first', async () => {
      expect((await rowsOf(files, runs, { from: at('08:13') })).map(planOf)).toEqual(
        whole.slice(3),
      );
    });

    it('are those of the first visit for a run that is a lap late', async () => {
      const rows = await rowsOf(files, [runOf('A1', at('08:20'), { path: 'abcba', stop })]);
      expect(rows.map(planOf)).toEqual(plan(at('08:00'), 1200, 'abcba'));
    });
  });

  it("give way to the feed's own delay when there is no schedule", async () => {
    const run = runOf('A1', at('08:01'), { stop: (n) => ({ delay: [45, 0, -20][n] }) });
    const rows = await rowsOf(undefined, [run]);
    expect(rows.map(planOf)).toEqual([
      ['a', null, 45],
      ['b', null, 0],
      ['c', null, -20],
    ]);
    expect((await rowsOf(filesOf(EIGHT), [run])).map(planOf)).toEqual(plan(at('08:00'), 60));
  });
});

describe('a trip that runs by frequency', () => {
  const filesWith = (exact) =>
    filesOf(
      { A1: 'a 00:00, b 00:05, c 00:10' },
      {
        'frequencies.txt': lines(
          'trip_id,start_time,end_time,headway_secs,exact_times',
          `A1,08:00:00,08:30:00,600,${exact}`,
        ),
      },
    );

  it.each([
    [1, ['08:00', '08:10', '08:20']],
    [0, ['08:02', '08:09', '08:23']],
  ])('counts from the start that it states, with exact_times %i', async (exact, starts) => {
    const runs = starts.map((start) =>
      runOf('A1', at(start) + 60, { start_time: `${start}:00`, start_date: '20240605' }),
    );
    const rows = (await rowsOf(filesWith(exact), runs)).filter((row) => row.stop_id === 'b');
    expect(rows.map(planOf)).toEqual(starts.map((start) => ['b', at(start) + 300, 60]));
    expect(rows.map((row) => row.scheduled_headway_seconds)).toEqual([null, 600, 600]);
    const trips = await rowsOf(filesWith(exact), runs, { table: TRIPS_PERFORMED });
    expect(trips.map((row) => row.status)).toEqual(['COMPLETED', 'COMPLETED', 'COMPLETED']);
    expect(new Set(trips.map((row) => row.row_id)).size).toBe(3);
  });
});

describe('the scheduled headway', () => {
  const files = filesOf({
    A0: 'a 07:48, b 07:55, c 08:02',
    Aback: 'c 07:55, b 08:00, a 08:05',
    B0: 'a 07:58, b 08:03, c 08:08',
    ...EIGHT,
    Alate: 'a 23:50, b 23:55, c 24:00',
    Aearly: 'a 00:10, b 00:15, c 00:20',
  });

  it.each([
    ['counts only its own route and direction', runOf('A1', at('08:00')), [720, 600, 480]],
    ['reaches into the day before', runOf('Aearly', at('00:10')), [1200, 1200, 1200]],
    ['is NULL after a break of over six hours', runOf('A0', at('07:48')), [null, null, null]],
    [
      'is NULL when the feed names another route',
      runOf('A1', at('08:00'), { route_id: 'B' }),
      [null, null, null],
    ],
    [
      'is given when the feed names no route',
      runOf('A1', at('08:00'), { route_id: undefined }),
      [720, 600, 480],
    ],
  ])('%s', async (_name, run, headways) => {
    const rows = await rowsOf(files, [run]);
    expect(rows.map((row) => [row.scheduled_trip_id, row.scheduled_headway_seconds])).toEqual(
      headways.map((headway) => [run.trip.trip_id, headway]),
    );
  });

  it('is from the latest departure at a first stop, though that trip came earlier', async () => {
    const waiting = filesOf({ A0: 'd 07:40, a 07:45, b 08:03', A2: 'a 07:50, b 07:55', ...EIGHT });
    waiting['stop_times.txt'] = waiting['stop_times.txt'].replace(
      '07:45:00,07:45:00',
      '07:45:00,07:57:00',
    );
    const [first] = await rowsOf(waiting, [runOf('A1', at('08:00'))]);
    expect(first.scheduled_headway_seconds).toBe(180);
  });
});

it('tells a cancelled trip from a missed one, and both from added service', async () => {
  const files = filesOf({
    ...EIGHT,
    A2: 'a 08:10, b 08:15, c 08:20',
    A3: 'a 08:20, b 08:25, c 08:30',
  });
  const runs = [
    runOf('A1', at('08:00')),
    runOf('A2', 0, { path: '', schedule_relationship: 'CANCELED', start_date: '20240605' }),
  ];
  const tripsOf = async (more, to) =>
    (await rowsOf(files, [...runs, ...more], { table: TRIPS_PERFORMED, to: at(to) }))
      .map((row) => [row.scheduled_trip_id, row.status, row.calls_made, row.calls_scheduled].join())
      .sort();
  const known = ['A1,COMPLETED,3,3', 'A2,CANCELED,0,3'];
  expect(await tripsOf([], '09:10')).toEqual([...known, 'A3,MISSED,0,3']);
  expect(await tripsOf([], '08:55')).toEqual([...known, 'A3,UNKNOWN,0,3']);
  const added = runOf('extra', at('08:20'), { schedule_relationship: 'ADDED' });
  // One run in two is then unmatched, which is too many to vouch for the route.
  expect(await tripsOf([added], '09:10')).toEqual([',COMPLETED,3,', ...known, 'A3,UNKNOWN,0,3']);
});

describe('the command line', { timeout: 60_000 }, () => {
  async function printed(command, table, snapshots, schedules) {
    const input = folderOf({ 'feed.jsonl': lines(...snapshots.map(({ bytes }) => bytes)) });
    const gtfs = schedules.flatMap((files) => ['--gtfs', folderOf(files)]);
    const { code, stdout, stderr } = await trackside([
      command,
      join(input, 'feed.jsonl'),
      ...gtfs,
      '--out',
      '-',
      '--table',
      table,
    ]);
    expect(code, stderr).toBe(0);
    return jsonLines(stdout);
  }

  it('fills vehicle_history.delay_seconds from the schedule', async () => {
    const snapshots = around([runOf('A1', at('08:02'))], { to: at('08:11') }).map(({ bytes }) => {
      const feed = JSON.parse(bytes);
      const { trip, stop_time_update } = feed.entity[0].trip_update;
      const vehicle = {
        trip,
        vehicle: { id: 'bus' },
        stop_id: stop_time_update[0].stop_id,
        timestamp: feed.header.timestamp,
      };
      return { bytes: JSON.stringify({ ...feed, entity: [...feed.entity, { id: 'v', vehicle }] }) };
    });
    const delays = async (schedules) =>
      new Set(
        (await printed('monitor', 'vehicle_history', snapshots, schedules)).map(
          (row) => row.delay_seconds,
        ),
      );
    expect(await delays([filesOf(EIGHT)])).toEqual(new Set([120]));
    expect(await delays([])).toEqual(new Set([null]));
  });

  it('gives each day the newest schedule that covers it, in whichever order they come', async () => {
    const during = (days) => ({ 'calendar.txt': lines(WEEK, `daily,1,1,1,1,1,1,1,${days}`) });
    const old = filesOf({ A1: 'a 24:30, b 24:35, c 24:40' }, during('20240101,20241231'));
    const newer = filesOf({ A1: 'a 24:32, b 24:37, c 24:42' }, during('20240605,20240605'));
    // Each runs after midnight, on the date that follows its service day.
    const starts = [0, 1, 2].map((days) => at('00:33') + days * 86_400);
    const snapshots = starts.flatMap((start) => around([runOf('A1', start)]));
    for (const schedules of [
      [old, newer],
      [newer, old],
    ]) {
      const rows = await printed('replay', 'stop_events', snapshots, schedules);
      expect(
        rows
          .filter((row) => row.stop_id === 'b')
          .map((row) => [row.service_date, row.arrival_delay_seconds]),
      ).toEqual([
        ['2024-06-04', 180],
        ['2024-06-05', 60],
        ['2024-06-06', 180],
      ]);
    }
  });
});
