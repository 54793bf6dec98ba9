import { describe, expect, it } from 'vitest';
import { snapshot, T0 } from '../../support/snapshots.js';
import { stopEventsOf } from '../../support/stop-events.js';
import {
  at,
  both,
  countOf,
  located,
  merged,
  poll,
  scheduled,
  seconds,
  STOPS,
  three,
  trip,
  update,
  vehicle,
} from '../../support/trips.js';

function expectRuns(events, count) {
  expect(events.map((row) => row.stop_id).sort()).toEqual(
    STOPS.flatMap((stop) => Array(count).fill(stop)),
  );
  expect([countOf(events, 'run_id'), countOf(events, 'row_id')]).toEqual([count, 5 * count]);
}

describe('calls under the same ids have their own row_ids', () => {
  it('on the laps of a circulator', () => {
    const laps = [130, 730, 1330].map((start) => trip('t', start));
    const onLap = (run, time) => (time < run.start - 50 ? [] : vehicle(run, time));
    const events = stopEventsOf(poll(laps, onLap, { until: 2100 }));
    expectRuns(events, 3);
    expect(at(events, 'S3')).toEqual([null, 600, 600]);
  });

  it.each([
    ['while the first run is remembered', 900],
    ['after the first run is forgotten', 3000],
  ])('when a trip is run again %s', (_name, later) => {
    const runs = [trip('t', 130), trip('t', 130 + later)];
    const events = stopEventsOf(poll(runs, both, { until: 3900 }));
    expectRuns(events, 2);
    expect(at(events, 'S3', 'arrived_at').map(seconds)).toEqual([370, 370 + later]);
  });

  it('in the repeated hour in autumn', () => {
    // 01:30 in New York, first in summer time.
    const offset = Date.parse('2024-11-03T05:30Z') / 1000 - T0;
    const descriptor = { start_date: '20241103', start_time: '01:32:10' };
    const runs = [130, 3730].map((start) => trip('t', offset + start, descriptor));
    const events = stopEventsOf(poll(runs, both, { offset, until: 4500 }));
    expectRuns(events, 2);
    expect(at(events, 'S3')).toEqual([null, 3600]);
  });

  it('in two agencies', () => {
    const feeds = ['east', 'west'].map((feed, offset) =>
      poll([trip('t', 130)], both, { feed, offset }),
    );
    const events = stopEventsOf(merged(...feeds));
    expectRuns(events, 2);
    expect(at(events, 'S3')).toEqual([null, null]);
  });
});

it('a duplicated trip is a run of its own, timed from its own start', () => {
  const [original, copy] = [trip('t', 130), trip('copy', 430)];
  const delayed = (run, time) => {
    const [{ stop_sequence }] = update(run, time).trip_update.stop_time_update;
    const trip_update = {
      trip: { ...original.trip, schedule_relationship: 'DUPLICATED' },
      trip_properties: { trip_id: 'copy', start_time: '06:08:20' },
      stop_time_update: [{ stop_sequence, arrival: { delay: 0 } }],
    };
    return run === copy ? { trip_update } : update(run, time);
  };
  const events = stopEventsOf(poll([original, copy], delayed), scheduled([original]));
  expectRuns(events, 2);
  expect(at(events, 'S3', 'trip_id')).toEqual(['t', 'copy']);
  expect(at(events, 'S3', 'arrived_at').map(seconds)).toEqual([370, 670]);
});

it('coupled units are one train, in whichever order they are listed', () => {
  const units = (run, time) =>
    (time % 120 ? ['a', 'b'] : ['b', 'a']).map((unit) =>
      vehicle(run, time, { vehicle: { id: run.trip.trip_id + unit } }),
    );
  const events = stopEventsOf(poll(three(), units));
  expectRuns(events, 3);
  expect(at(events, 'S3')).toEqual([null, 300, 300]);
  expect(at(events, 'S3', 'vehicle_id')).toEqual(['t0a', 't1a', 't2a']);
});

it('a train that takes no passengers has no run, and is counted', () => {
  const flaws = [];
  const runs = three((n) => ({ revenue: n !== 1 }));
  expect(at(stopEventsOf(poll(runs, both), { flaws }), 'S3')).toEqual([null, 600]);
  expect(new Set(flaws)).toEqual(new Set(['trip_not_in_service']));
});

describe('a bus that is placed by its position', () => {
  const [first, second] = [trip('t', 130), trip('t', 1930)];
  /** `between` gives its metres along the route from 600 s to 1800 s, or null while it is out of the feed. */
  function eventsOf(between, again = second) {
    const snapshots = Array.from({ length: 130 }, (_, n) => {
      const time = 20 * n;
      const metres = time >= 600 && time < 1800 ? between(time) : undefined;
      const run = time < 1800 ? first : again;
      return { bytes: snapshot(time, ...(metres === null ? [] : [located(run, time, metres)])) };
    });
    return stopEventsOf(snapshots, scheduled([first]));
  }

  it.each([
    ['twenty minutes out of the feed', (time) => (time < 700 ? 2000 : null)],
    ['five minutes out of the feed', (time) => (time < 1500 ? 2000 : null)],
    ['driving back under the same trip', (time) => Math.max(0, Math.min(2000, 5 * (1500 - time)))],
  ])('runs its trip again after %s', (_name, between) => {
    const events = eventsOf(between);
    expectRuns(events, 2);
    expect(at(events, 'S3')).toEqual([null, 1800]);
  });

  it('runs its trip again after it left the feed short of the last stop', () => {
    const short = { ...first, calls: first.calls.slice(0, 4) };
    const report = (run, time) => (run === short && time > 540 ? [] : located(run, time));
    const events = stopEventsOf(
      poll([short, second], report, { every: 20, until: 2600 }),
      scheduled([first]),
    );
    expect(at(events, 'S3')).toEqual([null, 1800]);
    expect(countOf(events, 'run_id')).toBe(2);
  });

  it('has one run if a single wild position lies at its first stop', () => {
    const report = (run, time) => located(run, time, time === 520 ? 0 : undefined);
    expectRuns(stopEventsOf(poll([first], report, { every: 20 }), scheduled([first])), 1);
  });

  it('has one run if it stays at its last stop', () => {
    expectRuns(
      eventsOf(() => 2000, first),
      1,
    );
  });
});
