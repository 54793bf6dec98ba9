import { describe, expect, test } from 'vitest';
import { NO_GTFS } from '../../../src/gtfs/gtfs.js';
import {
  finishPositions,
  followPosition,
  newTripPlace,
} from '../../../src/processors/runs/positions/follow.js';
import { pathOf } from '../../../src/processors/runs/positions/path.js';
import { topSpeedOf } from '../../../src/processors/runs/positions/speeds.js';

/** Places are metres east, or `[east, north]`, of a point on the equator. */
function coordinates(place, longitude = 0) {
  const [east, north] = Array.isArray(place) ? place : [place, 0];
  return { latitude: north / 111_195, longitude: ((longitude + east / 111_195 + 180) % 360) - 180 };
}

function schedule(stops, { shape = undefined, vehicleType = 'BUS', longitude = 0 } = {}) {
  const times = () => stops.map((_, index) => ({ stopId: `s${index}` }));
  const stopTimes = { t: times(), twin: times() };
  const trip = { routeId: 'r', shapeId: shape ? 'shape' : null };
  return {
    ...NO_GTFS,
    routes: new Map([['r', { vehicleType }]]),
    trips: new Map(Object.keys(stopTimes).map((id) => [id, trip])),
    stops: new Map(stops.map((stop, index) => [`s${index}`, coordinates(stop, longitude)])),
    stopTimes: (id) => stopTimes[id],
    shape: () => shape?.map((point) => coordinates(point)),
  };
}

/** A null is a missed report. The state goes through JSON between fixes, as in a checkpoint. */
function follow(gtfs, places, { every = 30, longitude = 0 } = {}) {
  let place = newTripPlace();
  const steps = places.flatMap((at, index) => {
    if (at === null) return [];
    place = JSON.parse(JSON.stringify(place));
    return followPosition(gtfs, 't', place, { time: index * every, ...coordinates(at, longitude) });
  });
  const passed = steps.flatMap((step) => step.passed);
  return {
    place,
    steps,
    passed,
    indexes: passed.map(({ index }) => index),
    skipped: steps.flatMap((step) => step.skipped),
    finish: () => finishPositions(gtfs, 't', place),
  };
}

const range = (from, to, step = 1) =>
  Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, index) => from + index * step);

/** A place each `step` metres along the corners. */
const drive = (corners, step) =>
  corners.flatMap(([east, north], index) => {
    const [toEast, toNorth] = corners[index + 1] ?? [];
    if (toEast === undefined) return [[east, north]];
    const count = Math.round(Math.hypot(toEast - east, toNorth - north) / step);
    return range(0, count - 1).map((n) => [
      east + ((toEast - east) * n) / count,
      north + ((toNorth - north) * n) / count,
    ]);
  });
const corners = (text) => text.split(' ').map((pair) => pair.split(',').map(Number));

const expectWithin = ({ time, uncertainty }, truth) =>
  expect(Math.abs(time - truth)).toBeLessThanOrEqual(uncertainty);

const STREET = schedule(range(0, 3000, 500));
const STEADY = range(0, 3000, 200);
const ALL = range(0, 6);
const SQUARE = corners('0,0 1000,0 1000,1000 0,1000 0,0');

describe('an ordinary trip', () => {
  test('passes each stop once, at the time that it came by', () => {
    const { passed, indexes, skipped, steps, finish } = follow(STREET, STEADY);
    expect([indexes, skipped, finish()]).toEqual([ALL, [], []]);
    for (const { index, arrival } of passed.slice(1)) expectWithin(arrival, index * 75);
    expect(passed.map((stop) => stop.wasSeenThere)).toEqual(ALL.map((index) => index % 2 === 0));
    expect(passed[6].departure).toBeNull();
    expect(steps.slice(4, 7)).toMatchObject([
      { next: 2, isAtStop: false },
      { next: 2, isAtStop: true },
      { next: 3, isAtStop: false, passed: [{ index: 2 }] },
    ]);
  });

  test('reports 2 minutes apart give every stop, with a wider uncertainty', () => {
    const { passed, indexes } = follow(STREET, range(0, 3000, 750), { every: 120 });
    expect(indexes).toEqual(ALL);
    for (const { index, arrival } of passed.slice(1)) expectWithin(arrival, index * 80);
    const frequent = follow(STREET, STEADY).passed[3].arrival.uncertainty;
    expect(passed[3].arrival.uncertainty).toBeGreaterThan(1.5 * frequent);
  });

  test('reports each second give every stop, and the state stays small', () => {
    const { indexes, place } = follow(STREET, range(0, 3000, 8), { every: 1 });
    expect(indexes).toEqual(ALL);
    expect(JSON.stringify(place).length).toBeLessThan(1000);
  });

  test('may cross the 180th meridian', () => {
    const where = { longitude: 179.99 };
    expect(follow(schedule(range(0, 3000, 500), where), STEADY, where).indexes).toEqual(ALL);
  });
});

describe('the path', () => {
  test('is the shape, where that is far from the line between two stops', () => {
    const shape = corners('-300,0 400,0 400,1500 600,1500 600,0 1000,0');
    const places = drive([[0, 0], ...shape.slice(1)], 200);
    const { indexes, passed } = follow(
      schedule([0, 300, [500, 1500], 700, 1000], { shape }),
      places,
    );
    expect(indexes).toEqual(range(0, 4));
    expectWithin(passed[2].arrival, 315);
  });

  test('is the stops, where the shape lies elsewhere', () => {
    const gtfs = schedule(range(0, 3000, 500), { shape: corners('0,5000 3000,5000') });
    expect(follow(gtfs, STEADY).indexes).toEqual(ALL);
  });

  test('is shared by the trips of a pattern', () => {
    expect(pathOf(STREET, 'twin')).toBe(pathOf(STREET, 't'));
  });

  test("is unknown without the trip, or without a stop's position", () => {
    const fix = { time: 0, ...coordinates(0) };
    expect(followPosition(STREET, 'other', newTripPlace(), fix)).toBeUndefined();
    const unplaced = schedule([0, 500]);
    unplaced.stops.set('s1', { latitude: null, longitude: null });
    expect(followPosition(unplaced, 't', newTripPlace(), fix)).toBeUndefined();
  });
});

describe.each(['shape', 'stops'])('along its %s', (kind) => {
  const scheduleOf = (stops, shape) => schedule(stops, kind === 'shape' ? { shape } : {});

  test('a loop ends where it began', () => {
    const places = [0, -20, 0, ...drive(SQUARE, 200)];
    const { indexes, passed } = follow(scheduleOf(SQUARE, SQUARE), places);
    expect(indexes).toEqual(range(0, 4));
    expectWithin(passed[4].arrival, 690);
  });

  test('a bus that signs on while it ends the lap before has not yet begun', () => {
    const places = [...corners('0,600 0,400 0,200'), 0, ...drive(SQUARE, 200)];
    const { indexes, passed } = follow(scheduleOf(SQUARE, SQUARE), places);
    expect(indexes).toEqual(range(0, 4));
    expectWithin(passed[0].departure, 125);
  });

  test('an out-and-back route is not cut short by fixes nearer to its other side', () => {
    const stops = corners('0,0 500,0 1000,0 1500,0 1000,10 500,10 0,10');
    const places = drive(corners('0,12 1500,12 1500,-2 0,-2'), 250);
    const { indexes, passed } = follow(scheduleOf(stops, stops), places);
    expect(indexes).toEqual(ALL);
    for (const { index, arrival } of passed.slice(1)) expectWithin(arrival, index * 60);
  });
});

describe('bad fixes', () => {
  test('noise at a stop is no departure', () => {
    const noisy = [1000, 1050, [980, 30], 1045, 990, [1010, -25]];
    const { passed, indexes } = follow(STREET, [
      ...range(0, 800, 200),
      ...noisy,
      ...STEADY.slice(6),
    ]);
    expect(indexes).toEqual(ALL);
    expectWithin(passed[2].arrival, 148);
    expectWithin(passed[2].departure, 305);
  });

  test.each([
    ['far off the route', [1400, 9000]],
    ['just off the route', [1400, 600]],
    ['too far ahead to reach', 2900],
    ['ahead, within reach', 2050],
    ['behind', 300],
    ['that is no number', NaN],
  ])('one wild fix %s changes nothing', (_, wild) => {
    const { passed, indexes, skipped } = follow(STREET, STEADY.with(7, wild));
    expect([indexes, skipped]).toEqual([ALL, []]);
    for (const { index, arrival } of passed.slice(1)) expectWithin(arrival, index * 75);
  });

  test('a repeated or older fix changes nothing', () => {
    const { place } = follow(STREET, STEADY.slice(0, 7));
    const before = structuredClone(place);
    for (const time of [180, 100]) {
      const step = followPosition(STREET, 't', place, { time, ...coordinates(1600) });
      expect(step).toMatchObject({ next: 3, passed: [] });
    }
    expect(place).toEqual(before);
  });

  test('no run is faster than the mode, even between stops that are close together', () => {
    const stops = [0, 500, 530, 560, 600, 1500, 3000];
    const { passed, indexes } = follow(schedule(stops), range(0, 3000, 750));
    expect(indexes).toEqual(ALL);
    for (const { index, arrival } of passed.slice(1)) {
      const seconds = arrival.time - passed[index - 1].departure.time;
      expect(seconds * topSpeedOf('BUS')).toBeGreaterThanOrEqual(stops[index] - stops[index - 1]);
    }
  });

  test('a train may go at a speed that a bus may not', () => {
    const [stops, places] = [range(0, 12_000, 6000), range(0, 12_000, 1500)];
    expect(follow(schedule(stops, { vehicleType: 'RAIL' }), places).indexes).toEqual([0, 1, 2]);
    expect(follow(schedule(stops), places).indexes).toEqual([]);
  });
});

describe('a gap in the trip', () => {
  test('a detour skips the stops that it goes round', () => {
    const places = drive(corners('0,0 800,0 800,600 1800,600 1800,0 3000,0'), 200);
    expect(follow(STREET, places)).toMatchObject({ indexes: [0, 1, 4, 5, 6], skipped: [2, 3] });
  });

  test('a long silence skips the stops that it hides', () => {
    const places = [...range(0, 800, 200), ...Array(20).fill(null), ...range(1800, 3000, 200)];
    expect(follow(STREET, places)).toMatchObject({ indexes: [0, 1, 4, 5, 6], skipped: [2, 3] });
  });

  test('a bus that turns back passes no stop again', () => {
    const places = [...range(0, 1800, 200), ...range(1600, 600, -200), ...range(800, 3000, 200)];
    expect(follow(STREET, places).indexes).toEqual(ALL);
  });
});

describe('the start', () => {
  test('a layover has a departure and no arrival', () => {
    const { passed, steps } = follow(STREET, [0, 5, 60, 60, 60, [20, 30], ...STEADY]);
    expect(steps[4]).toMatchObject({ next: 0, isAtStop: true, passed: [] });
    expect(passed[0]).toMatchObject({ index: 0, arrival: null, wasSeenThere: true });
    expectWithin(passed[0].departure, 185);
  });

  test('a bus that comes down its route to the first stop is not yet on its trip', () => {
    const { passed, indexes, steps } = follow(STREET, [...range(2600, 200, -200), 0, ...STEADY]);
    expect(steps.slice(0, 13).map(({ next }) => next)).toEqual(Array(13).fill(null));
    expect(indexes).toEqual(ALL);
    expectWithin(passed[0].departure, 425);
  });

  test('a bus first seen in mid-trip has only the stops from there on', () => {
    const { passed, indexes, skipped } = follow(STREET, STEADY.slice(5));
    expect([indexes, skipped]).toEqual([range(2, 6), []]);
    expect(passed[0].arrival).toBeNull();
  });
});

describe('the end', () => {
  test('a bus that leaves its trip close to the last stop has reached it', () => {
    const { place, finish } = follow(STREET, STEADY.slice(0, -1));
    const before = structuredClone(place);
    const stops = finish();
    expect(stops).toMatchObject([{ index: 6, departure: null, wasSeenThere: false }]);
    expectWithin(stops[0].arrival, 450);
    expect(place).toEqual(before);
  });

  test('a bus that leaves it further away has not', () => {
    expect(follow(STREET, STEADY.slice(0, 10)).finish()).toEqual([]);
  });

  test('a bus that leaves it at a stop has arrived there', () => {
    expect(follow(STREET, STEADY.slice(0, 11)).finish()).toMatchObject([
      { index: 4, departure: null, wasSeenThere: true },
    ]);
  });
});
