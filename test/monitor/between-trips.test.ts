import { describe, expect, it } from 'vitest';
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { snapshot } from '../support/snapshots.js';
import { createTestMonitor, monitorMinutes } from './support.js';

const latitudeOf = (stop) => 42 + stop / 100;

/** A bus with no trip update and no trip id, bound for a stop. Without `start` it is on no trip. */
function bus(id, start, stop, { direction = 0, sequence = stop, route = '1', ...more } = {}) {
  return {
    vehicle: {
      trip: { route_id: route, direction_id: direction, start_time: start },
      vehicle: { id },
      stop_id: `s${stop}`,
      current_stop_sequence: sequence,
      current_status: 'IN_TRANSIT_TO',
      position: { latitude: latitudeOf(stop), longitude: -71 },
      ...more,
    },
  };
}

/** From stop 1 to stop 10, a stop a minute, and no further than `until`. */
const outbound = (id, from, minute, until = 10) =>
  minute >= from &&
  bus(id, `06:${String(from).padStart(2, '0')}:00`, Math.min(until, minute - from + 1));
const inbound = (id, from, minute) =>
  bus(id, '07:00:00', 10 - (minute - from), { direction: 1, sequence: minute - from + 1 });
/** Shows the monitor where the route ends, and leaves the feed on its way back. */
const pioneer = (minute) =>
  minute < 10 ? outbound('first', 0, minute) : minute === 10 && inbound('first', 10, minute);

const storyOf = (busesAt, settings) =>
  monitorMinutes(
    70,
    (minute) => [busesAt(minute), bus('other', '05:00:00', 3 + minute, { route: '2' })],
    { stall: 600, ...settings },
  )
    .events()
    .filter(({ kind }) => !kind.startsWith('LONG_GAP'))
    .map(({ kind, level, vehicle_id }) => `${kind} ${vehicle_id ?? level}`);

describe('a vehicle that reports with no run', () => {
  it('is neither missing nor stalled between trips', () => {
    const at = (minute) =>
      minute < 10 ? outbound('a', 0, minute) : bus('a', null, 10, { sequence: 1 });
    expect(storyOf(at)).toEqual([]);
  });

  it('is not missing when it then leaves the feed', () => {
    const at = (minute) =>
      minute < 10 ? outbound('a', 0, minute) : minute < 15 && bus('a', null, 10, { sequence: 1 });
    expect(storyOf(at)).toEqual([]);
  });

  it('has returned, if it was missing', () => {
    const at = (minute) =>
      minute < 5 ? outbound('a', 0, minute) : minute > 30 && bus('a', null, 1);
    expect(storyOf(at)).toEqual(['MISSING_VEHICLE a', 'VEHICLE_RETURNED a']);
  });

  it('still runs when its trip has lost its name on the way', () => {
    const gtfs = { ...NO_GTFS, tripsUnderWay: (route) => (route === '1' ? 4 : 1) };
    const at = (minute) =>
      minute !== 5 &&
      [0, 1, 2, 3].map((n) => bus(`b${n}`, minute < 5 ? `06:0${n}:00` : null, 3 + 5 * n + minute));
    expect(storyOf(at, { gtfs })).toEqual([]);
  });

  it('is not missing as a further unit of a train, and counts once', () => {
    const at = (minute) => [
      bus('a', '06:00:00', 3 + minute),
      minute < 5 ? bus('b', '06:10:00', 9 + minute) : bus('b', '06:00:00', 3 + minute),
    ];
    expect(storyOf(at)).toEqual([]);
    expect(monitorMinutes(9, at).rows.system_status.at(-1).active_vehicles).toBe(1);
  });
});

it("does not miss a vehicle that has taken over another's trip", () => {
  const at = (minute) =>
    minute < 5
      ? [bus('a', '06:00:00', 3 + minute), bus('b', '06:10:00', 9 + minute)]
      : bus('b', '06:00:00', 3 + minute);
  expect(storyOf(at)).toEqual([]);
});

describe('a layover is no stall', () => {
  it.each([
    ['at the first stop', () => bus('a', '06:00:00', 1)],
    [
      "under the old trip's name, with the next trip's first stop",
      (minute) =>
        minute < 10 ? outbound('a', 0, minute) : bus('a', '06:00:00', 10, { sequence: 1 }),
    ],
    [
      'where it turned round, whatever its sequence',
      (minute) =>
        minute < 10
          ? outbound('a', 0, minute)
          : bus('a', '07:00:00', 10, { direction: 1, sequence: 50 }),
    ],
    ['where another has turned round', (minute) => [pioneer(minute), outbound('a', 12, minute)]],
  ])('%s', (_, at) => {
    expect(storyOf(at)).toEqual([]);
  });

  it.each([
    [10, []],
    [9.5, ['STALLED_VEHICLE a', 'ROUTE_LEVEL CRITICAL']],
  ])('at the last stop of its list, but standing short of it is one (at %d)', (place, story) => {
    const stops = new Map([['s10', { latitude: latitudeOf(10), longitude: -71 }]]);
    const position = { latitude: latitudeOf(place), longitude: -71 };
    const { vehicle } = bus('a', '06:00:00', 10, { position });
    const update = {
      trip: vehicle.trip,
      stop_time_update: [{ stop_id: 's10', stop_sequence: 10 }],
    };
    const at = () => [{ trip_update: update }, { vehicle }];
    expect(storyOf(at, { gtfs: { ...NO_GTFS, stops } })).toEqual(story);
  });
});

describe('with nothing to list its stops, a vehicle', () => {
  it('is stalled where others have gone on', () => {
    expect(storyOf((minute) => [pioneer(minute), outbound('a', 12, minute, 5)])).toEqual([
      'STALLED_VEHICLE a',
      'ROUTE_LEVEL CRITICAL',
    ]);
  });

  it('is not stalled while its position moves', () => {
    const position = (minute) => ({ latitude: 42 + minute / 1000, longitude: -71 });
    expect(storyOf((minute) => bus('a', '06:00:00', 5, { position: position(minute) }))).toEqual(
      [],
    );
  });

  it('has finished when it leaves the feed where another has turned round', () => {
    const at = (minute) => [pioneer(minute), minute < 22 && outbound('a', 12, minute)];
    expect(storyOf(at)).toEqual([]);
  });

  it('is missing, and lowers the level, when it leaves the feed where others have gone on', () => {
    const at = (minute) => [pioneer(minute), minute < 17 && outbound('a', 12, minute)];
    expect(storyOf(at)).toEqual(['MISSING_VEHICLE a', 'ROUTE_LEVEL CRITICAL']);
  });

  it('moves no level alone at an unknown place, and the next to leave the feed there has finished', () => {
    const at = (minute) => [
      minute < 10 && outbound('a', 0, minute),
      minute < 40 && outbound('b', 30, minute),
    ];
    expect(storyOf(at)).toEqual(['MISSING_VEHICLE a']);
  });

  it('moves the level at an unknown place when others vanish with it', () => {
    const at = (minute) =>
      minute < 5 && [0, 1, 2, 3].map((n) => bus(`b${n}`, `06:0${n}:00`, 3 + 10 * n + minute));
    expect(storyOf(at)).toContain('ROUTE_LEVEL CRITICAL');
  });

  it('is stalled again at a place where one was once taken off, after ten have gone on from it', () => {
    const at = (minute) => [
      minute < 5 ? outbound('off', 0, minute) : minute === 5 && inbound('off', 5, minute),
      Array.from({ length: 10 }, (_, n) => outbound(`b${n}`, 6 + n, minute, Infinity)),
      outbound('a', 30, minute, 5),
    ];
    expect(storyOf(at)).toContain('STALLED_VEHICLE a');
  });
});

it("goes on from a checkpoint that does not list each feed's vehicles", async () => {
  const monitor = createTestMonitor({ stall: Infinity });
  for (let minute = 0; minute <= 25; minute++) {
    const buses = [bus('b', '05:00:00', 20 + minute), minute < 5 && outbound('a', 0, minute)];
    monitor.take(snapshot(60 * minute, ...buses.filter(Boolean)));
    if (minute !== 6) continue;
    delete monitor.state.feeds.get('ace').vehicles;
    await monitor.throughCheckpoint();
  }
  expect(monitor.events('MISSING_VEHICLE').map(({ vehicle_id }) => vehicle_id)).toEqual(['a']);
});
