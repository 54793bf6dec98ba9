import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { groupBy } from '../../../src/common/collections.js';
import { HOUR, MINUTE } from '../../../src/common/time.js';
import {
  scheduledDepartures,
  timetableOf,
  writeSchedule,
} from '../../../src/simulator/schedule.js';
import { simulate } from '../../../src/simulator/simulate.js';
import { dueTimeOf } from '../../../src/simulator/timetable.js';
import { trainIdOf } from '../../../src/simulator/trip.js';
import { jsonLines, trackside } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';

// It runs through midnight. The dialect records every time exactly, except at a trip's last stops.
const start = Date.parse('2025-01-15T17:00:00-05:00') / 1000;
const end = start + 9 * HOUR;
const feeds = ['g', 'l'];
const period = { from: start - 3 * HOUR, until: end + HOUR, feeds };
/** The trips that lie so far inside the input that every one of them can be vouched for. */
const isInside = (due) => due >= start + HOUR && due < end - 2 * HOUR;

const cwd = scratchFolder(afterAll);
const query = async (sql) =>
  jsonLines((await trackside(['query', '--db', 'day.duckdb', '--json', sql], { cwd })).stdout);
const departures = [...scheduledDepartures(period)];
/** The trains that ran under each id of the timetable. An added train has an id that is not in it. */
let ran;

beforeAll(async () => {
  const options = { seed: 5, start, duration: end - start, feeds, deviates: true };
  const trips = new Set();
  for (const feed of feeds) mkdirSync(join(cwd, 'in', feed), { recursive: true });
  for (const snapshot of simulate({ ...options, interval: MINUTE, dialect: 'updates-kept' })) {
    writeFileSync(join(cwd, 'in', snapshot.feed, `${snapshot.time}.pb`), snapshot.protobuf());
    for (const { trip } of snapshot.reports) trips.add(trip);
  }
  ran = groupBy(trips, ({ trainId }) => trainId);
  await writeSchedule(join(cwd, 'gtfs'), period, trainIdOf);
  const replay = await trackside(['replay', 'in', '--gtfs', 'gtfs', '--out', 'day.duckdb'], {
    cwd,
  });
  expect(replay.code, replay.stderr).toBe(0);
}, 120_000);

function trueStatusOf(departure) {
  const [trip] = ran.get(trainIdOf(departure)) ?? [];
  if (!trip) return 'MISSED';
  return trip.calls.length < departure.route.stations.length ? 'PARTIAL' : 'COMPLETED';
}

it('gives each scheduled trip its true status', async () => {
  const inside = departures.filter((each) => isInside(dueTimeOf(each)));
  const truth = Object.fromEntries(inside.map((each) => [trainIdOf(each), trueStatusOf(each)]));
  const rows = await query('FROM trips_performed WHERE scheduled_trip_id IS NOT NULL');

  expect(new Set(Object.values(truth))).toEqual(new Set(['COMPLETED', 'PARTIAL', 'MISSED']));
  expect(new Set(rows.map((row) => row.scheduled_trip_id)).size).toBe(rows.length);
  expect(Object.fromEntries(rows.map((row) => [row.scheduled_trip_id, row.status]))).toMatchObject(
    truth,
  );
  // Near the ends of the input a status may be unknown, but never false.
  const byId = new Map(departures.map((each) => [trainIdOf(each), each]));
  for (const { scheduled_trip_id: id, status } of rows)
    expect(['UNKNOWN', trueStatusOf(byId.get(id))], id).toContain(status);
});

it('takes an added train for added service, and not for a late one', async () => {
  const scheduled = new Set(departures.map(trainIdOf));
  const added = [...ran]
    .flatMap(([id, trips]) => (scheduled.has(id) ? [] : trips))
    .filter(({ departure }) => isInside(dueTimeOf(departure)));
  const rows = await query(`FROM trips_performed WHERE scheduled_trip_id IS NULL
    AND epoch(actual_start) BETWEEN ${start + HOUR} AND ${end - 2 * HOUR}`);

  expect(added.length).toBeGreaterThan(3);
  expect(rows.map((row) => [row.trip_id, row.status]).sort()).toEqual(
    added.map(({ trainId }) => [trainId, 'COMPLETED']).sort(),
  );
});

it('gives the true measures', async () => {
  const [from, until] = [start + 2 * HOUR, end - 3 * HOUR];
  const truth = {};
  const calls = [];
  const add = (name, amount) => (truth[name] = (truth[name] ?? 0) + Number(amount));
  const trains = [...ran.values()].flat();
  const byId = new Map(departures.map((each) => [trainIdOf(each), each]));
  const planOf = (departure) =>
    timetableOf(departure).map((call) => ({
      stopId: call.stopId,
      arrival: departure.day.start + call.arrival,
      departure: departure.day.start + call.departure,
    }));
  /** When the trains of some lists of calls came to each stop, or left it if it was their first. */
  const visitsOf = (lists) =>
    groupBy(
      lists.flatMap((calls) =>
        calls.map((call, at) => ({ ...call, time: at === 0 ? call.departure : call.arrival })),
      ),
      ({ stopId }) => stopId,
    );
  const headwayIn = (visits, { stopId, arrival, departure }, at) => {
    const own = at === 0 ? departure : arrival;
    return own - Math.max(...visits.get(stopId).flatMap(({ time }) => (time < own ? time : [])));
  };
  const actual = visitsOf(trains.map(({ calls }) => calls));
  const planned = visitsOf(departures.map(planOf));

  for (const departure of departures) {
    if (dueTimeOf(departure) < from || dueTimeOf(departure) >= until) continue;
    const status = trueStatusOf(departure);
    const last = ran.get(trainIdOf(departure))?.[0].calls.at(-1);
    add('scheduled_trips', 1);
    add('delivered_trips', status !== 'MISSED');
    add('missed_trips', status === 'MISSED');
    add('partial_trips', status === 'PARTIAL');
    add(
      'on_time_trips',
      status === 'COMPLETED' && last.arrival - planOf(departure).at(-1).arrival <= 300,
    );
  }
  for (const train of trains) {
    const id = train.trainId;
    const plan = byId.has(id) ? planOf(train.departure) : [];
    for (const [at, call] of train.calls.entries()) {
      const time = plan[at]?.departure ?? call.arrival;
      if (time < from || time >= until) continue;
      const headway = headwayIn(actual, call, at);
      calls.push(`${id} ${call.stopId}`);
      add('headway_sum', headway);
      add('headway_squares', headway ** 2);
      if (!plan[at]) continue;
      const scheduled = headwayIn(planned, plan[at], at);
      add('acceptable_headways', headway <= 1.25 * scheduled);
      add('bunched_headways', headway < 0.25 * scheduled);
      add('scheduled_headway_squares', scheduled ** 2);
      if (at === train.calls.length - 1) continue;
      const delay = call.departure - plan[at].departure;
      add('early_departures', delay < -60);
      add('on_time_departures', delay >= -60 && delay <= 300);
      add('late_departures', delay > 300);
    }
  }

  const rows = await query("SELECT trip_id || ' ' || stop_id AS call FROM stop_events");
  const found = new Set(rows.map(({ call }) => call));
  expect(found.size).toBe(rows.length);
  expect(calls.filter((call) => !found.has(call))).toEqual([]);

  const sums = Object.keys(truth).map((name) => `sum(${name})::DOUBLE AS ${name}`);
  const [measured] = await query(`SELECT ${sums} FROM performance
    WHERE epoch(hour_start) >= ${from} AND epoch(hour_start) < ${until}`);
  expect(Math.min(...Object.values(truth))).toBeGreaterThan(0);
  for (const [name, value] of Object.entries(truth)) {
    // A trip leaves the feed before its last times are recorded, so the last headways are estimates.
    const tolerance = name.includes('headway') && !name.startsWith('scheduled') ? value / 100 : 0;
    expect.soft(Math.abs(measured[name] - value), name).toBeLessThanOrEqual(tolerance);
  }
});
