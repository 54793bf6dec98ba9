/** Trips, with their stop times and frequencies. */
import { counted } from '../common/printable.js';
import type { Seconds } from '../common/time.js';
import { parseGtfsTime } from '../common/time-zone.js';
import type { Frequency, ScheduledTrip } from './gtfs.js';
import { parseWholeNumber, quoted } from './row.js';
import { placeOf } from './sequences.js';
import { StopTimes } from './stop-times.js';
import { WarningCounter, type Tables } from './tables.js';

const NOT_A_TIME = 'is not a time as HH:MM:SS';
const NOT_A_TRIP = 'is not in trips.txt';

interface StopTime {
  sequence: number;
  arrival: Seconds;
  departure: Seconds;
  line: number;
}

export interface Trip extends ScheduledTrip {
  /** From leaving the first stop that has a time to reaching the last. */
  span: { first: StopTime; last: StopTime } | null;
  /** With these, `span` gives only how long each run takes. */
  frequencies: Frequency[] | null;
}

type Trips = Map<string, Trip>;

export async function readTrips(tables: Tables): Promise<{ trips: Trips; stopTimes: StopTimes }> {
  const trips: Trips = new Map();
  const badDirections = new WarningCounter();
  await tables.read('trips.txt', ['trip_id', 'route_id', 'service_id'], (row) => {
    const id = row.get('trip_id');
    const routeId = row.get('route_id');
    const serviceId = row.get('service_id');
    if (id === '' || trips.has(id)) return row.invalid('trip_id', 'is repeated');
    if (routeId === '') return 'route_id is empty';
    if (serviceId === '') return 'service_id is empty';
    const direction = parseWholeNumber(row.get('direction_id'));
    const directionId = direction === 0 || direction === 1 ? direction : null;
    if (directionId === null && row.get('direction_id') !== '') {
      badDirections.add(row.line, row.invalid('direction_id', 'is not 0 or 1'));
    }
    const shapeId = row.get('shape_id') || null;
    trips.set(id, { routeId, serviceId, directionId, shapeId, span: null, frequencies: null });
    return undefined;
  });
  tables.report('trips.txt', badDirections, `ignored ${counted(badDirections.count, 'direction')}`);
  const stopTimes = new StopTimes();
  await readStopTimes(tables, trips, stopTimes);
  dropUnusableSpans(tables, trips, stopTimes);
  await readFrequencies(tables, trips);
  return { trips, stopTimes };
}

async function readStopTimes(tables: Tables, trips: Trips, stopTimes: StopTimes): Promise<void> {
  // On-demand trips have windows instead of times.
  const times = ['arrival_time', 'departure_time', 'start_pickup_drop_off_window'];
  const badDistances = new WarningCounter();
  await tables.read('stop_times.txt', ['trip_id', 'stop_sequence', times], (row) => {
    const tripId = row.get('trip_id');
    const trip = trips.get(tripId);
    if (!trip) return row.invalid('trip_id', NOT_A_TRIP);
    const place = placeOf(row, 'stop_sequence', badDistances);
    if (typeof place === 'string') return place;
    const { sequence, distance } = place;
    const arrivalText = row.get('arrival_time');
    const departureText = row.get('departure_time');
    const arrival = parseGtfsTime(arrivalText);
    const departure = departureText === arrivalText ? arrival : parseGtfsTime(departureText);
    if (arrival === null && arrivalText !== '') return row.invalid('arrival_time', NOT_A_TIME);
    if (departure === null && departureText !== '')
      return row.invalid('departure_time', NOT_A_TIME);

    const start = departure ?? arrival;
    const stopId = row.get('stop_id');
    if (stopId !== '') {
      stopTimes.add(tripId, {
        stopId,
        stopSequence: sequence,
        arrival: arrival ?? start,
        departure: start,
        isTimepoint: start !== null && parseWholeNumber(row.get('timepoint')) !== 0,
        distance,
      });
    }
    if (start === null) return undefined;
    const stop = { sequence, arrival: arrival ?? start, departure: start, line: row.line };
    trip.span ??= { first: stop, last: stop };
    if (sequence < trip.span.first.sequence) trip.span.first = stop;
    if (sequence > trip.span.last.sequence) trip.span.last = stop;
    return undefined;
  });
  tables.report(
    'stop_times.txt',
    badDistances,
    `ignored ${counted(badDistances.count, 'distance')}`,
  );
}

function dropUnusableSpans(tables: Tables, trips: Trips, stopTimes: StopTimes): void {
  const unusable = new WarningCounter();
  for (const [id, trip] of trips) {
    if (!trip.span) continue;
    const { first, last } = trip.span;
    const hasTwoEnds = first.sequence < last.sequence;
    if (hasTwoEnds && first.departure <= last.arrival) continue;
    const fault = hasTwoEnds
      ? 'ends before it starts; after midnight, times go on from 24:00:00'
      : 'has a time at only one stop';
    unusable.add(last.line, `trip ${quoted(id)} ${fault}`);
    trip.span = null;
    stopTimes.forgetTimes(id);
  }
  tables.report(
    'stop_times.txt',
    unusable,
    `ignored the times of ${counted(unusable.count, 'trip')}`,
  );
}

function readFrequencies(tables: Tables, trips: Trips): Promise<void> {
  const required = ['trip_id', 'start_time', 'end_time', 'headway_secs'];
  return tables.read('frequencies.txt', required, (row) => {
    const trip = trips.get(row.get('trip_id'));
    if (!trip) return row.invalid('trip_id', NOT_A_TRIP);
    // Even a bad row shows that the trip's own times are only a pattern.
    trip.frequencies ??= [];
    const from = parseGtfsTime(row.get('start_time'));
    const to = parseGtfsTime(row.get('end_time'));
    const headway = parseWholeNumber(row.get('headway_secs'));
    if (from === null) return row.invalid('start_time', NOT_A_TIME);
    if (to === null) return row.invalid('end_time', NOT_A_TIME);
    if (to <= from) return row.invalid('end_time', 'is not after start_time');
    if (!headway) return row.invalid('headway_secs', 'is not a whole number above 0');
    if (trip.frequencies.some((other) => other.from < to && from < other.to)) {
      return row.invalid('start_time', 'starts a period that overlaps another of its trip');
    }
    trip.frequencies.push({ from, to, headway });
    return undefined;
  });
}
