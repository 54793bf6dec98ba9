import { describe, expect, it } from 'vitest';
import { stopEventsOf } from '../../support/stop-events.js';
import {
  ahead,
  at,
  both,
  east,
  poll,
  scheduled,
  seconds,
  STOPS,
  three,
  trip,
  vehicle,
} from '../../support/trips.js';

const RUN = trip('t', 130);
const OFTEN = { every: 10 };
const along = (events, column) => STOPS.flatMap((stop) => at(events, stop, column));

describe('durations', () => {
  it('are given where both times are known closely, but no dwell at either end', () => {
    const events = stopEventsOf(poll([RUN], both, OFTEN));
    expect(along(events, 'dwell_seconds')).toEqual([null, 70, 70, 70, null]);
    expect(along(events, 'run_seconds')).toEqual([null, 50, 50, 50, 50]);
    // From a first stop it counts from the departure.
    expect(along(events, 'travel_seconds')).toEqual([null, 50, 120, 120, 120]);
  });

  it('are only travel times where the polling is slow', () => {
    const events = stopEventsOf(poll([RUN], vehicle));
    expect(events[2].arrival_uncertainty_seconds).toBeGreaterThan(22);
    expect(events[2]).toMatchObject({
      dwell_seconds: null,
      run_seconds: null,
      travel_seconds: 120,
    });
  });

  it('have no run time that is faster than the mode can go', () => {
    const options = scheduled([RUN]);
    options.gtfs.stops.set('S5', east(50_000));
    const events = stopEventsOf(poll([RUN], both, OFTEN), options);
    expect(along(events, 'run_seconds')).toEqual([null, 50, 50, 50, null]);
  });
});

it('route_headway_seconds passes over the vehicles of other routes', () => {
  const events = stopEventsOf(
    poll(
      three((n) => ({ route_id: n === 1 ? 'X' : 'R' })),
      both,
    ),
  );
  expect(at(events, 'S3')).toEqual([null, 300, 300]);
  expect(at(events, 'S3', 'route_headway_seconds')).toEqual([null, null, 600]);
});

describe('station_id', () => {
  const stations = (run, options = {}) =>
    stopEventsOf(poll([run], both), options).map((row) => row.station_id);

  it('is the parent station, else the stop, and NULL for a point that the schedule lacks', () => {
    const options = scheduled([RUN]);
    options.gtfs.stops.get('S2').parentStation = 'hub';
    options.gtfs.stops.delete('S4');
    expect(stations(RUN, options)).toEqual(['S1', 'hub', 'S3', null, 'S5']);
  });

  it('with no schedule, loses its N or S on the subway alone', () => {
    const stops = ['A01N', 'A02N', 'A03N'];
    expect(stations(trip('t', 130, { stops, train_id: '1A 1' }))).toEqual(['A01', 'A02', 'A03']);
    expect(stations(trip('t', 130, { stops }))).toEqual(stops);
  });
});

describe('at a terminal', () => {
  it('a stop that takes the id of its berth on arrival is one call', () => {
    const berthing = (run, time) =>
      both(
        {
          ...run,
          calls: run.calls.map((call) =>
            call.stop_id === 'S5' && time >= call.arrival ? { ...call, stop_id: 'S5-01' } : call,
          ),
        },
        time,
      );
    const events = stopEventsOf(poll([RUN], berthing));
    expect(events.slice(4)).toMatchObject([{ stop_id: 'S5-01', call: 'LAST' }]);
    expect(seconds(events[4].arrived_at)).toBe(610);
  });

  it('a vehicle that turns round has a LAST and then a FIRST call, whatever its first sequence', () => {
    const out = trip('out', 130, { direction_id: 0 });
    const back = trip('back', 680, { direction_id: 1, stops: STOPS.toReversed() });
    const report = (run, time) =>
      run === back && time < back.start
        ? []
        : vehicle(run, time, {
            vehicle: { id: 'v' },
            current_stop_sequence: ahead(run, time)[0].stop_sequence + (run === back ? 49 : 0),
          });
    const events = stopEventsOf(poll([out, back], report, OFTEN))
      .filter((row) => row.stop_id === 'S5')
      .sort((a, b) => a.direction - b.direction);
    const layover = { dwell_seconds: null, stop_headway_seconds: null };
    expect(events).toMatchObject([
      { call: 'LAST', departed_at: null, ...layover },
      { call: 'FIRST', ...layover },
    ]);
    // Each is half way between the two reports around it.
    expect([events[0].arrived_at, events[1].departed_at].map(seconds)).toEqual([605, 745]);
  });
});
