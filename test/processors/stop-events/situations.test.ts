import { describe, expect, it } from 'vitest';
import { NO_GTFS } from '../../../src/gtfs/gtfs.js';
import { STOP_EVENTS } from '../../../src/tables/stop-events.js';
import { enrichAll } from '../../support/in-order.js';
import { lists, snapshot, stands, T0 } from '../../support/snapshots.js';
import { stopEventsOf } from '../../support/stop-events.js';
import {
  ahead,
  at,
  both,
  listing,
  merged,
  poll,
  seconds,
  STOPS,
  three,
  trip,
  update,
  vehicle,
} from '../../support/trips.js';

/** The schedule of `three()`, each trip 45 s before it runs. */
const gtfs = {
  ...NO_GTFS,
  stopTimes: (id) =>
    three()[id[1]].calls.map((call) => ({
      stopId: call.stop_id,
      stopSequence: call.stop_sequence,
      arrival: 6 * 3600 + call.arrival - 45,
      departure: 6 * 3600 + call.departure - 45,
    })),
};

describe('three trips, five minutes apart, give fifteen calls', () => {
  const delayed = (run, time) =>
    update(run, time, [
      { stop_sequence: ahead(run, time)[0].stop_sequence, arrival: { delay: 45 } },
    ]);
  const frequency = (n) => ({ trip_id: 't', start_time: `08:0${n}:00` });
  it.each([
    ['in one feed', () => poll(three(), both)],
    [
      'in two feeds',
      () => merged(poll(three(), update), poll(three(), vehicle, { feed: 'vehicles', offset: 20 })),
    ],
    ['from trip updates alone', () => poll(three(), update)],
    ['from vehicles alone', () => poll(three(), vehicle)],
    ['polled every 150 seconds', () => poll(three(), both, { every: 150 })],
    [
      'with past stops kept',
      () => poll(three(), (run, time) => update(run, time, run.calls.map(listing))),
    ],
    [
      'with only the next stop listed',
      () =>
        poll(three(), (run, time) => [
          update(run, time, [listing(ahead(run, time)[0])]),
          vehicle(run, time),
        ]),
    ],
    [
      'with vehicles that give only a sequence',
      () =>
        poll(three(), (run, time) => [update(run, time), vehicle(run, time, { stop_id: null })]),
    ],
    ['as trips of one frequency', () => poll(three(frequency), both)],
    [
      'with no trip ids',
      () =>
        poll(
          three((n) => ({ ...frequency(n), trip_id: null })),
          both,
        ),
    ],
    ['as delays from the schedule', () => poll(three(), delayed), { gtfs, zone: 'UTC' }],
  ])('%s', (_name, snapshots, options) => {
    const events = stopEventsOf(snapshots(), options);
    expect(Object.keys(events[0])).toEqual(STOP_EVENTS.columns.map(({ name }) => name));
    for (const stop of STOPS) expect(at(events, stop), stop).toEqual([null, 300, 300]);
    expect(STOPS.map((stop) => at(events, stop, 'call')[2])).toEqual([
      'FIRST',
      'THROUGH',
      'THROUGH',
      'THROUGH',
      'LAST',
    ]);
    expect(Math.abs(seconds(at(events, 'S3', 'arrived_at')[0]) - 370)).toBeLessThanOrEqual(20);
    expect(new Set(events.map((row) => row.run_id)).size).toBe(3);
  });
});

it('gives a call one row_id however it is polled', () => {
  const ids = (snapshots) =>
    stopEventsOf(snapshots)
      .map((row) => row.row_id)
      .sort();
  expect(ids(poll(three(), update, { every: 100, feed: 'other' }))).toEqual(
    ids(poll(three(), both)),
  );
});

it.each([
  ['with', (call) => call],
  ['without', (call) => ({ ...call, stop_sequence: null })],
])('a loop %s sequences calls twice', (_name, change) => {
  const loop = trip('t', 130, { stops: ['S1', 'S2', 'S3', 'S2', 'S5'] });
  const events = stopEventsOf(
    poll([loop], (run, time) => update(run, time, ahead(run, time).map(listing).map(change))),
  );
  expect(at(events, 'S2', 'arrived_at').map(seconds)).toEqual([250, 490]);
});

it('keeps directions, and agencies, apart', () => {
  const there = poll(
    three((n) => ({ direction_id: n % 2 })),
    both,
  );
  const events = stopEventsOf(
    merged(
      there,
      poll([trip('t0', 280, { start_date: '20200101' })], both, { feed: 'far', offset: 1 }),
    ),
  );
  expect(at(events, 'S3')).toEqual([null, null, null, 600]);
});

it('makes no row for a skipped stop, or a cancelled or deleted trip', () => {
  const skipping = (run, time) =>
    ahead(run, time)
      .map(listing)
      .map((stop) =>
        stop.stop_id === 'S3' && time >= 420 ? { ...stop, schedule_relationship: 'SKIPPED' } : stop,
      );
  const report = (run, time) =>
    ({
      t0: update(run, time, skipping(run, time)),
      t1: update({ ...run, trip: { ...run.trip, schedule_relationship: 'CANCELED' } }, time),
      t2: { ...update(run, time), is_deleted: true },
    })[run.trip.trip_id];
  expect(stopEventsOf(poll(three(), report)).map((row) => row.stop_id)).toEqual([
    'S1',
    'S2',
    'S4',
    'S5',
  ]);
});

it('makes no row for stops that are rerouted away', () => {
  const rerouted = (run, time) =>
    update(
      run,
      time,
      ahead(run, time)
        .filter(({ stop_id }) => time < 240 || stop_id === 'S2' || stop_id === 'S5')
        .map(listing),
    );
  expect(stopEventsOf(poll([trip('t', 130)], rerouted)).map((row) => row.stop_id)).toEqual([
    'S1',
    'S2',
    'S5',
  ]);
});

it('has no headway across a gap in the feed', () => {
  const runs = [0, 1, 2, 3, 4, 5].map((n) => trip(`t${n}`, 130 + 300 * n));
  const snapshots = poll(runs, both, { until: 2700 }).filter(
    ({ time }) => time < 800 || time > 1500,
  );
  expect(at(stopEventsOf(snapshots), 'S3').filter((headway) => headway !== null)).toEqual([
    300, 300,
  ]);
});

it('has no headway behind a vehicle that passed between two reports', () => {
  const flaws = [];
  const hidden = (run, time) =>
    run.trip.trip_id === 't1' && time > 610 && time < 750 ? [] : vehicle(run, time);
  expect(at(stopEventsOf(poll(three(), hidden), { flaws }), 'S3')).toEqual([null, null]);
  expect(flaws).toEqual(['call_between_reports']);
  expect(
    at(stopEventsOf(poll(three(), hidden), { gtfs, zone: 'UTC' }), 'S3', 'is_sighted'),
  ).toEqual([true, false, true]);
});

it('counts the trains of routes that get no rows', () => {
  const events = stopEventsOf(
    poll(
      three((n) => ({ route_id: n === 1 ? 'X' : 'R' })),
      both,
    ),
    { routes: new Set(['R']) },
  );
  expect(at(events, 'S3')).toEqual([null, 300]);
});

it('says of delays that it cannot use that they need a schedule', () => {
  const flaws = [];
  stopEventsOf(
    poll([trip('t', 130)], (run, time) =>
      update(run, time, [{ stop_id: 'S1', arrival: { delay: 5 } }]),
    ),
    { flaws },
  );
  expect(new Set(flaws)).toEqual(new Set(['delay_without_schedule']));
});

describe('on the subway', () => {
  /** The lettered lines: still STOPPED_AT the stop that it has left, with the time at which it left. */
  function lettered(run, time) {
    const left = run.calls.findLast(({ arrival }) => arrival <= time);
    const where = left
      ? {
          stop_id: left.stop_id,
          current_status: 'STOPPED_AT',
          timestamp: T0 + Math.min(time, left.departure),
        }
      : { current_status: null };
    const stops = ahead(run, time).map((call) => ({ ...listing(call), stop_sequence: null }));
    return [update(run, time, stops), vehicle(run, time, where)];
  }
  const subway = (id, start, options) =>
    trip(`0${id}_A..N`, start, { train_id: `1A ${id}`, ...options });

  it('takes the departure from the frozen clock', () => {
    const events = stopEventsOf(poll([subway(1, 130)], lettered));
    expect(
      events.map((row) => [seconds(row.departed_at), row.departure_source]).slice(1, 4),
    ).toEqual([320, 440, 560].map((time) => [time, 'REPORTED']));
  });

  it('makes one run of two trips that meet at a change of crews', () => {
    const [old, next] = [
      subway(1, 130, { stops: STOPS.slice(0, 3) }),
      subway(2, 400, { stops: STOPS.slice(2) }),
    ];
    const events = stopEventsOf(poll([old, next], lettered));
    expect(events.map((row) => row.stop_id)).toEqual(STOPS);
    expect(events[2]).toMatchObject({
      call: 'THROUGH',
      run_id: events[0].run_id,
    });
    expect([events[2].arrived_at, events[2].departed_at].map(seconds)).toEqual([370, 470]);
  });

  it('follows a train through a new trip id and a rerouted train id', () => {
    const renamed = (run, time) =>
      lettered(
        time < 300 ? run : { ...run, trip: { ...run.trip, trip_id: '02_A..N', train_id: '/A 1' } },
        time,
      );
    const events = stopEventsOf(poll([subway(1, 130)], renamed));
    expect([events.length, new Set(events.map((row) => row.run_id)).size]).toEqual([5, 1]);
  });

  it('gives two trains whose ids differ only in the first character their own rows', () => {
    const events = stopEventsOf(
      poll([subway(1, 130), subway(1, 250, { train_id: 'EA 1' })], lettered),
    );
    expect(new Set(events.map((row) => row.row_id)).size).toBe(10);
  });

  it('makes no row of a ghost', () => {
    const ghost = (time) => ({
      bytes: snapshot(
        time,
        lists('g', {}, { train: '1g' }),
        stands('g', 'S5', { train: '1g', since: -900 }),
      ),
    });
    expect(stopEventsOf([0, 60, 120].map(ghost))).toEqual([]);
  });

  it("gives the M the J's platform, and a trip id with no letter its stop's direction", () => {
    const stops = (suffix) => ['M18', 'M16', 'M14'].map((station) => station + suffix);
    const runs = [
      subway(1, 130, { stops: stops('N'), route_id: 'J', trip_id: '01_7..' }),
      subway(2, 430, { stops: stops('S'), route_id: 'M', trip_id: '02_M..S' }),
    ];
    const events = stopEventsOf(poll(runs, lettered));
    expect([at(events, 'M16N', 'headway_seconds'), at(events, 'M16N', 'direction')]).toEqual([
      [null, 300],
      ['N', 'S'],
    ]);
  });

  it('joins a start date with dashes to one without', async () => {
    const rows = await enrichAll([
      snapshot(
        0,
        lists('t', { s: '1' }, { date: '2024-02-08' }),
        stands('t', 's', { date: '20240208' }),
      ),
    ]);
    expect(rows).toMatchObject([{ actual_track: '1' }]);
  });
});
