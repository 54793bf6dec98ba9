/** Runs that are made from the subway's own schedule, in each way that its feeds spell a trip. */
import { beforeAll, describe, expect, it } from 'vitest';
import { NEW_YORK, timeZone } from '../../../src/common/time-zone.js';
import { DAY, HOUR } from '../../../src/common/time.js';
import { addDays } from '../../../src/tables/days.js';
import { loadPath } from '../../gtfs/support.js';
import { capturePath, hasCaptures } from '../../support/captures.js';
import { stopEventsOf } from '../../support/stop-events.js';
import { snapshotsOf } from './support.js';

const WEDNESDAY = '2026-06-10';
const zone = timeZone(NEW_YORK);
const pad = (number, width = 2) => String(Math.floor(number)).padStart(width, '0');
const origin = (start) => pad(Math.round(start / 0.6), 6);
const clock = (time) => [time / HOUR, (time / 60) % 60, time % 60].map((n) => pad(n)).join(':');
const trainId = (route, start) =>
  `1${route} ${clock(start % DAY)
    .slice(0, 5)
    .replace(':', '')}${start % 60 ? '+' : ''} AAA/BBB`;
const pathOf = ({ tripId }) => tripId.split('_').at(-1);
const noPath = (journey) => /^.*\.[NS]/.exec(pathOf(journey))[0];

describe.skipIf(!hasCaptures)('the schedule of 2026', { timeout: 120_000 }, () => {
  let gtfs;
  beforeAll(async () => {
    gtfs = await loadPath(capturePath('subway-schedule-2026.zip'));
  }, 120_000);

  /** The first, the middle and the last of each route's journeys that pass the test. */
  const sample = (test = () => true, date = WEDNESDAY) =>
    [...gtfs.routes.keys()].flatMap((route) => {
      const all = gtfs.journeysOn(route, date).filter(test);
      const some = new Set([all[0], all[all.length >> 1], all.at(-1)].filter(Boolean));
      return [...some].map((journey) => ({ ...journey, route, date }));
    });

  /** `stated` is the start that its ids give. */
  function runOf(journey, { path = pathOf(journey), stated = journey.start, late = 0, ...trip }) {
    const { route, date, tripId } = journey;
    return {
      trip: {
        trip_id: `${origin(stated)}_${path}`,
        route_id: route,
        train_id: trainId(route, stated),
        start_date: date.replaceAll('-', ''),
        ...trip,
      },
      stops: gtfs
        .stopTimes(tripId)
        .map(({ stopId, departure }) => [stopId, zone.serviceDayStart(date) + departure + late]),
    };
  }

  /** For each run, its scheduled trip and the time of that at its first call. */
  function matchesOf(...runs) {
    const from = Math.min(...runs.map(({ stops }) => stops[0][1])) - 120;
    const rows = stopEventsOf(snapshotsOf(runs, { from, to: from + 900, every: 60 }), { gtfs });
    return runs.map(({ trip }) => {
      const row = rows.find(({ trip_id }) => trip_id === trip.trip_id);
      return [
        row.scheduled_trip_id,
        row.scheduled_departure && Date.parse(row.scheduled_departure) / 1000,
      ];
    });
  }

  const planOf = ({ tripId, date, start }) => [tripId, zone.serviceDayStart(date) + start];

  function expectMatched(journeys, spell, least) {
    expect(journeys.length).toBeGreaterThanOrEqual(least);
    const matches = journeys.flatMap((journey) => matchesOf(runOf(journey, spell(journey))));
    expect(matches).toEqual(journeys.map(planOf));
  }

  it.each([
    ['in full', () => ({})],
    ['with no path', (each) => ({ path: noPath(each) })],
    ['with one dot', (each) => ({ path: pathOf(each).replace('..', '.') })],
    ['with the path of a reroute', (each) => ({ path: `${noPath(each)}03X001` })],
    [
      'with the route that it runs as',
      (each) => ({ path: `${each.route}..${noPath(each).at(-1)}` }),
    ],
    ['with a malformed ending', () => ({ path: '0' })],
    ['30 s later', (each) => ({ path: noPath(each), stated: each.start + 30, late: 30 })],
    [
      '30 s earlier',
      (each) => ({ path: noPath(each), stated: (each.start + DAY - 30) % DAY, late: -30 }),
    ],
    [
      'with its true start in the trip id, and its planned one in the train id',
      (each) => ({
        path: noPath(each),
        stated: each.start + 200,
        late: 200,
        start_time: clock(each.start + 200),
        train_id: trainId(each.route, each.start),
      }),
    ],
  ])('matches trips of every route %s', (_name, spell) => {
    const journeys = sample();
    expect(new Set(journeys.map(({ route }) => route)).size).toBe(gtfs.routes.size);
    expectMatched(journeys, spell, 80);
  });

  it('matches the trips whose own ids have a tail', () => {
    expectMatched(
      sample(({ tripId }) => /X\d+$/.test(tripId)),
      () => ({}),
      5,
    );
  });

  // Friday's last trips run among Saturday's first.
  describe.each([WEDNESDAY, '2026-06-12'])('around the midnight after %s', (date) => {
    const next = addDays(date, 1);
    const dated = (day) => ({ start_date: day.replaceAll('-', '') });

    it.each([
      ['past 24:00 of its own day', () => ({})],
      ['past 24:00 of the next day', () => dated(next)],
      ['by the clock of its own day', ({ start }) => ({ stated: start - DAY })],
      ['by the clock of the next day', ({ start }) => ({ stated: start - DAY, ...dated(next) })],
    ])('matches a late trip that is dated %s', (_name, spell) => {
      expectMatched(
        sample(({ start }) => start >= DAY, date),
        spell,
        20,
      );
    });

    it('matches an early trip that is dated the day before', () => {
      const early = sample(({ start }) => start < HOUR, next);
      expectMatched(early, () => dated(date), 20);
      expectMatched(early, ({ start }) => ({ stated: start + DAY, ...dated(date) }), 20);
    });
  });

  describe('on the C at noon', () => {
    const southbound = () =>
      gtfs
        .journeysOn('C', WEDNESDAY)
        .filter(({ start, directionId }) => start > 12 * HOUR && directionId === 1)
        .map((journey) => ({ ...journey, route: 'C', date: WEDNESDAY }));
    const shifted = (journey, late, more) =>
      runOf(journey, { path: 'C..S', stated: journey.start + late, late, ...more });

    it.each([
      [-120, false],
      [-90, true],
      [90, true],
      [120, false],
    ])('a start that is %i s out is matched: %s', (late, isMatched) => {
      const [journey] = southbound();
      expect(matchesOf(shifted(journey, late))).toEqual([
        isMatched ? planOf(journey) : [null, null],
      ]);
    });

    it('leaves a trip to the run that fits exactly, though another left first', () => {
      const [journey] = southbound();
      expect(matchesOf(shifted(journey, -60), shifted(journey, 0))).toEqual([
        [null, null],
        planOf(journey),
      ]);
    });

    it('gives a trip to the nearer of two runs that are first seen to move in one snapshot', () => {
      const [journey] = southbound();
      const runs = [90, 30].map((late) => shifted(journey, late));
      const from = planOf(journey)[1] + 600;
      const rows = stopEventsOf(snapshotsOf(runs, { from, to: from + 720, every: 240 }), { gtfs });
      const matched = rows.filter((row) => row.scheduled_trip_id).map((row) => row.trip_id);
      expect([...new Set(matched)]).toEqual([runs[1].trip.trip_id]);
    });

    it("keeps a train to its own trip when it leaves at the next one's time", () => {
      const [journey, next] = southbound();
      const run = shifted(journey, next.start - journey.start, {
        train_id: trainId('C', journey.start),
      });
      expect(matchesOf(run)).toEqual([planOf(journey)]);
    });
  });
});
