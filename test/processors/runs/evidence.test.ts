import { describe, expect, it } from 'vitest';
import { snapshot, T0 } from '../../support/snapshots.js';
import { stopEventsOf } from '../../support/stop-events.js';
import {
  ahead,
  at,
  both,
  east,
  listing,
  located,
  poll,
  scheduled,
  seconds,
  STOPS,
  three,
  trip,
  update,
  vehicle,
} from '../../support/trips.js';

/** It arrives at 130, 250, 370, 490 and 610, and leaves 70 s later. */
const RUN = trip('t', 130);
const column = (events, name) => events.map((row) => row[name]);
const times = (events, name) => column(events, name).map(seconds);

it('follows the trip update of a vehicle that is stuck at one stop while its position goes on', () => {
  const stuck = { stop_id: 'S2', current_stop_sequence: 2, current_status: 'STOPPED_AT' };
  const report = (run, time) => [
    update(run, time),
    vehicle(run, time, {
      position: located(run, time).vehicle.position,
      ...(time >= 250 && stuck),
    }),
  ];
  const events = stopEventsOf(poll([RUN], report, { every: 20 }));
  expect(column(events, 'stop_id')).toEqual(STOPS);
  expect(times(events, 'arrived_at').slice(1)).toEqual([250, 370, 490, 610]);
  expect(times(events, 'departed_at').slice(1, 4)).toEqual([320, 440, 560]);
});

it('takes no arrival from a report that runs ahead and steps back', () => {
  const early = { stop_id: 'S3', current_stop_sequence: 3, current_status: 'STOPPED_AT' };
  const rows = (report) =>
    stopEventsOf(poll([RUN], report, { every: 20 })).map((row) => [
      row.stop_id,
      row.arrived_at,
      row.departed_at,
    ]);
  expect(rows((run, time) => vehicle(run, time, time === 280 ? early : {}))).toEqual(rows(vehicle));
});

it('makes up no time for NO_DATA, and no headway across the train that passed unseen', () => {
  const flaws = [];
  const untimed = ({ stop_id, stop_sequence }) => ({
    stop_id,
    stop_sequence,
    schedule_relationship: 'NO_DATA',
  });
  const report = (run, time) =>
    update(
      run,
      time,
      ahead(run, time).map((call) =>
        (run.trip.trip_id === 't1' && call.stop_sequence > 2 ? untimed : listing)(call),
      ),
    );
  const events = stopEventsOf(poll(three(), report), { flaws });
  expect(STOPS.slice(1, 4).map((stop) => at(events, stop))).toEqual([
    [null, 300, 300],
    [null, null],
    [null, null],
  ]);
  expect(flaws).toEqual(Array(3).fill('call_without_data'));
});

describe('a feed that lists only the stop just passed', () => {
  function record(run, time) {
    const call = run.calls.findLast(({ arrival }) => arrival <= time);
    if (!call) return [];
    const { arrival, departure, ...stop } = listing(call);
    return update(run, time, [
      { ...stop, ...(call.departure <= time ? { departure } : { arrival }) },
    ]);
  }

  it('keeps an arrival and a departure that come in different snapshots', () => {
    const events = stopEventsOf(poll([RUN], record, { every: 20 }));
    expect(times(events, 'arrived_at')).toEqual([130, 250, 370, 490, 610]);
    expect(times(events, 'departed_at')).toEqual([200, 320, 440, 560, null]);
    expect(events[2]).toMatchObject({
      arrival_source: 'REPORTED',
      departure_source: 'REPORTED',
      arrival_uncertainty_seconds: 0,
      departure_uncertainty_seconds: 0,
      dwell_seconds: 70,
      run_seconds: 50,
    });
  });

  it('times a stop with no record from the schedule, and gives it no dwell', () => {
    const report = (run, time) => record(run, time >= 370 && time < 490 ? 360 : time);
    const events = stopEventsOf(poll([RUN], report, { every: 20 }), scheduled([RUN]));
    expect(events[2]).toMatchObject({
      stop_id: 'S3',
      arrival_source: 'OBSERVED',
      is_sighted: false,
      dwell_seconds: null,
    });
    expect(seconds(events[2].arrived_at)).toBe(370);
  });
});

describe('vehicles with only a trip and a position', () => {
  const snapshots = poll([RUN], (run, time) => located(run, time), { every: 20 });

  it('call at each stop of the schedule, within the stated uncertainty', () => {
    const events = stopEventsOf(snapshots, scheduled([RUN]));
    expect(column(events, 'stop_id')).toEqual(STOPS);
    expect(column(events, 'call')).toEqual(['FIRST', 'THROUGH', 'THROUGH', 'THROUGH', 'LAST']);
    for (const [event, name, from] of [
      ['arrival', 'arrived_at', 1],
      ['departure', 'departed_at', 0],
    ]) {
      for (const [n, row] of events.slice(from, from + 4).entries()) {
        const uncertainty = row[`${event}_uncertainty_seconds`];
        expect(Math.abs(seconds(row[name]) - RUN.calls[from + n][event])).toBeLessThanOrEqual(
          uncertainty,
        );
        expect(uncertainty).toBeLessThanOrEqual(20);
      }
    }
  });

  it.each([
    ['position_without_schedule', {}],
    ['position_of_unknown_trip', scheduled([trip('other', 130)])],
  ])('make no row, and count a %s', (flaw, options) => {
    const flaws = [];
    expect(stopEventsOf(snapshots, { ...options, flaws })).toEqual([]);
    expect(new Set(flaws)).toEqual(new Set([flaw]));
  });
});

describe('on the lettered lines', () => {
  const PLACED = [0, 137, 301, 442, 615];
  /** Each leg is scheduled to take 150 s. `error` is added to the predictions made at the second stop. */
  function eventsOf(error = 0) {
    const run = trip('01_A..N', 0, { train_id: '1A 1' });
    const snapshots = Array.from({ length: 12 }, (_, n) => {
      const time = 60 * n;
      const here = PLACED.findLastIndex((placed) => placed <= time);
      const next = Math.max(PLACED[here] + 150 + (here === 1 ? error : 0), time + 60);
      const stops = STOPS.slice(here).map((stop_id, later) => {
        const due = later === 0 ? time : next + 150 * (later - 1);
        return listing({ stop_id, arrival: due, departure: due });
      });
      const position = {
        trip: run.trip,
        stop_id: STOPS[here],
        current_stop_sequence: here,
        current_status: 'STOPPED_AT',
        timestamp: T0 + time,
      };
      return { bytes: snapshot(time, update(run, time, stops), { vehicle: position }) };
    });
    return stopEventsOf(snapshots).slice(1, 4);
  }

  it('the arrival is the next prediction less the scheduled leg', () => {
    const events = eventsOf();
    expect(times(events, 'arrived_at')).toEqual([137, 301, 442]);
    expect(column(events, 'arrival_source')).toEqual(Array(3).fill('REPORTED'));
    expect(column(events, 'travel_seconds').slice(1)).toEqual([164, 141]);
  });

  it('that is not believed once a result has fallen outside its two snapshots', () => {
    const events = eventsOf(200);
    expect(column(events, 'arrival_source')).toEqual(Array(3).fill('OBSERVED'));
  });
});

describe('a feed whose trips have run for ten hours in all', () => {
  const fleet = Array.from({ length: 80 }, (_, n) => trip(`t${n}`, 130));
  const warnings = (report) => {
    const flaws = [];
    stopEventsOf(poll(fleet, report, { until: 720 }), { flaws });
    return flaws.filter((flaw) => flaw === 'few_calls').length;
  };

  it('is said to have few calls if its moving vehicles made none', () => {
    expect(
      warnings((run, time) =>
        vehicle(run, time, {
          stop_id: null,
          current_stop_sequence: null,
          position: east(5 * time),
        }),
      ),
    ).toBe(1);
  });

  it('is not if they call every two minutes', () => {
    expect(warnings(both)).toBe(0);
  });
});
