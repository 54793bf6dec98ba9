import { describe, expect, it } from 'vitest';
import { timeZone } from '../../../src/common/time-zone.js';
import { decode } from '../../../src/index.js';
import { withAssignedStops } from '../../../src/processors/runs/normalise/assigned-stop.js';
import { coupledUnits } from '../../../src/processors/runs/normalise/coupled-units.js';
import { serviceDateOf } from '../../../src/processors/runs/normalise/date-from-schedule.js';
import { asDuplicatedTrip } from '../../../src/processors/runs/normalise/duplicated-trip.js';
import { hasFrozenHeader } from '../../../src/processors/runs/normalise/frozen-header.js';
import { pairUp } from '../../../src/processors/runs/normalise/observation.js';
import { asSameTerminal } from '../../../src/processors/runs/normalise/renamed-terminal.js';
import { withScheduledSequences } from '../../../src/processors/runs/normalise/sequence-from-schedule.js';
import { stopFromSequence } from '../../../src/processors/runs/normalise/stop-from-sequence.js';
import { stopsFromSchedule } from '../../../src/processors/runs/normalise/stops-from-schedule.js';
import { withScheduledTrip } from '../../../src/processors/runs/normalise/trip-from-schedule.js';
import { snapshot, stands, T0 } from '../../support/snapshots.js';
import { east, scheduled, trip } from '../../support/trips.js';

const decoded = (...entities) => decode(snapshot(0, ...entities), { details: true });
const observed = (...entities) => pairUp(decoded(...entities).details);
const listed = (stop_time_update, descriptor = {}, more = {}) =>
  observed({
    trip_update: { trip: { trip_id: 't', ...descriptor }, stop_time_update, ...more },
  })[0];
const agencyOf = (run) => ({ gtfs: scheduled([run]).gtfs, zone: timeZone('UTC') });
/** Its trip arrives at 0, 120, 240, 360 and 480. */
const agency = agencyOf(trip('t', 0));

describe('a duplicated trip', () => {
  const trip_properties = { trip_id: 'copy', start_date: '20240209', start_time: '09:00:00' };
  const updateOf = (schedule_relationship) =>
    listed([], { schedule_relationship }, { trip_properties }).update;

  it('takes its id and start from trip_properties', () => {
    expect(asDuplicatedTrip(updateOf('DUPLICATED')).trip).toMatchObject({
      tripId: 'copy',
      startDate: '20240209',
      startTime: '09:00:00',
      copyOf: 't',
    });
  });

  it('is the only kind that does', () => {
    expect(asDuplicatedTrip(updateOf('SCHEDULED')).trip.tripId).toBe('t');
  });
});

describe('coupled units', () => {
  const unit = (id, where, descriptor = {}) => ({
    vehicle: { trip: { trip_id: 't', ...descriptor }, vehicle: { id }, ...where },
  });
  const [here, near, far] = [0, 40, 400].map((metres) => ({ position: east(metres) }));
  const naming = { trip_update: { trip: { trip_id: 't' }, vehicle: { id: 'b' } } };

  it.each([
    ['follow the lowest id', [unit('b', here), unit('a', near)], ['b follows a']],
    [
      'follow the one that the update names',
      [naming, unit('a', here), unit('b', near)],
      ['a follows b'],
    ],
    [
      'are told by their stop',
      [unit('a', { stop_id: 'S1' }), unit('b', { stop_id: 'S1' })],
      ['b follows a'],
    ],
    ['are not far apart', [unit('a', here), unit('b', far)], []],
    ['are not at two stops', [unit('a', { stop_id: 'S1' }), unit('b', { stop_id: 'S2' })], []],
    ['are not at no known place', [unit('a', {}), unit('b', {})], []],
    [
      'are not of two starts',
      [unit('a', here, { start_time: '08:00:00' }), unit('b', here, { start_time: '08:05:00' })],
      [],
    ],
  ])('%s', (_name, entities, expected) => {
    const units = [...coupledUnits(observed(...entities))];
    expect(
      units.map((pair) => pair.map((each) => each.vehicle.vehicleId).join(' follows ')),
    ).toEqual(expected);
  });
});

it.each([
  [[121, 121, 0], true],
  [[120, 120, 120], false],
  [[900, 0, 0], false],
  [[], false],
])('vehicles that are %j seconds ahead show a frozen header: %s', (leads, isFrozen) => {
  const vehicles = leads.map((since, n) => stands(`t${n}`, 'S1', { since }));
  expect(hasFrozenHeader(decoded(...vehicles))).toBe(isFrozen);
});

it.each([
  ['2024-02-08T23:50Z', {}, '2024-02-08'],
  ['2024-02-09T00:10Z', {}, '2024-02-08'],
  ['2024-02-09T23:00Z', {}, '2024-02-09'],
  ['2024-02-09T00:10Z', { start_date: '20240209' }, '2024-02-09'],
  ['2024-02-09T00:10Z', { trip_id: 'unknown' }, null],
])('at %s, the 23:55 trip with %j has the service date %s', (time, descriptor, date) => {
  const night = agencyOf(trip('t', 18 * 3600 - 300));
  expect(serviceDateOf(night, listed([], descriptor).trip, Date.parse(time) / 1000)).toBe(date);
});

describe('the schedule', () => {
  const arrivals = (...listing) => {
    const seen = listed(...listing);
    return stopsFromSchedule(agency, seen.trip, seen.update, T0)?.map(
      ({ stopId, arrivalTime }) => `${stopId} ${arrivalTime && arrivalTime - T0}`,
    );
  };
  const late = (stop_sequence, delay) => ({ stop_sequence, arrival: { delay } });

  it('carries a delay on until another is given', () => {
    expect(arrivals([late(2, 30), late(4, 5)])).toEqual(['S2 150', 'S3 270', 'S4 365', 'S5 485']);
  });

  it('carries no delay beyond NO_DATA', () => {
    const stops = [late(3, 30), { stop_sequence: 4, schedule_relationship: 'NO_DATA' }];
    expect(arrivals(stops)).toEqual(['S3 270', 'S4 null', 'S5 null']);
  });

  it("is moved to the trip's own start", () => {
    expect(arrivals([late(5, 0)], { start_time: '06:11:10' })).toEqual(['S5 1080']);
  });

  it('fills in nothing for a trip that departs from it', () => {
    expect(arrivals([{ stop_id: 'elsewhere' }])).toBeUndefined();
    expect(arrivals([late(2, 0)], { schedule_relationship: 'REPLACEMENT' })).toBeUndefined();
  });

  it('corrects the sequence of a stop that the trip calls at', () => {
    const seen = listed(
      ['S3', 'S4', 'X'].map((stop_id, n) => ({ stop_id, stop_sequence: [2, 4, 5][n] })),
    );
    const { stops } = withScheduledSequences(seen, agency.gtfs).update;
    expect(stops.map((stop) => stop.stopSequence)).toEqual([3, 4, 5]);
  });

  it.each([
    [{}, { routeId: 'R', directionId: 1 }],
    [{ direction_id: 0 }, { routeId: 'R', directionId: 0 }],
    [{ route_id: 'X' }, { routeId: 'X', directionId: 1 }],
  ])('gives a trip with %j the route and direction that it lacks', (descriptor, expected) => {
    expect(withScheduledTrip(listed([], descriptor), agency.gtfs).trip).toMatchObject(expected);
  });
});

const stop = (stopId, stopSequence) => ({ stopId, stopSequence });

it('names a sequence from the first list that has it', () => {
  const lists = [undefined, [stop('a', 1)], [stop('b', 2)], [stop('c', 2)]];
  const reports = [stop(null, 2), stop(null, 3), stop('own', 2)];
  expect(reports.map((each) => stopFromSequence(each, ...lists).stopId)).toEqual([
    'b',
    null,
    'own',
  ]);
});

it('ties an assigned stop to the one that it replaces', () => {
  const { update } = listed([
    { stop_sequence: 2, stop_time_properties: { assigned_stop_id: 'bay' } },
  ]);
  expect(withAssignedStops(update.stops, [stop('S2', 2)])).toMatchObject([
    { stopId: 'bay', stationId: 'S2' },
  ]);
});

it('ties a berth to its terminal, but not another stop under the same sequence', () => {
  const run = { calls: [], lastStop: stop('S5', 5), ahead: [stop('S4', 4), stop('S5', 5)] };
  const stops = [stop('berth', 5), stop('S4', 5), stop('berth', 4)];
  expect(stops.map((each) => asSameTerminal(each, run).stationId)).toEqual([
    'S5',
    undefined,
    undefined,
  ]);
});
