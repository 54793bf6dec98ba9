/** Made-up trips, and the snapshots of a feed that polls them. Times are seconds after `T0`. */
import { NO_GTFS } from '../../src/gtfs/gtfs.js';
import { snapshot, T0 } from './snapshots.js';

export const STOPS = ['S1', 'S2', 'S3', 'S4', 'S5'];
export const DATE = new Date(T0 * 1000).toISOString().slice(0, 10).replaceAll('-', '');

/** A trip that reaches a stop every 120 s from `start`, and stands there for 70 s. */
export function trip(id, start, { stops = STOPS, ...descriptor } = {}) {
  const calls = stops.map((stop_id, at) => ({
    stop_id,
    stop_sequence: at + 1,
    arrival: start + 120 * at,
    departure: start + 120 * at + 70,
  }));
  return { trip: { trip_id: id, route_id: 'R', start_date: DATE, ...descriptor }, calls, start };
}
export const three = (options = () => ({})) =>
  [0, 1, 2].map((n) => trip(`t${n}`, 130 + 300 * n, options(n)));

export const listing = ({ arrival, departure, ...call }) => ({
  ...call,
  arrival: { time: T0 + arrival },
  departure: { time: T0 + departure },
  actual_track: '1',
});
export const ahead = ({ calls }, time) => calls.filter(({ departure }) => departure > time);
export const update = (run, time, stops = ahead(run, time).map(listing)) => ({
  trip_update: { trip: run.trip, stop_time_update: stops },
});
export function vehicle(run, time, more) {
  const [{ stop_id, stop_sequence, arrival }] = ahead(run, time);
  const current_status = arrival <= time ? 'STOPPED_AT' : 'IN_TRANSIT_TO';
  return {
    vehicle: {
      trip: run.trip,
      stop_id,
      current_stop_sequence: stop_sequence,
      current_status,
      timestamp: T0 + time,
      ...more,
    },
  };
}
export const both = (run, time) => [update(run, time), vehicle(run, time)];

/** Polls the trips while they run. `report` gives a trip's entities. */
export function poll(runs, report, { every = 60, feed = 'bus', offset = 0, until = 1900 } = {}) {
  return Array.from({ length: until / every }, (_, n) => n * every + offset).map((time) => {
    const live = runs.filter((run) => time >= run.start - 120 && ahead(run, time).length > 0);
    return { time, feed, bytes: snapshot(time, ...live.flatMap((run) => report(run, time))) };
  });
}
export const merged = (...feeds) => feeds.flat().sort((a, b) => a.time - b.time);
export const seconds = (time) => time && Date.parse(time) / 1000 - T0;
export const at = (events, stop, column = 'stop_headway_seconds') =>
  events.filter((row) => row.platform_id === stop).map((row) => row[column]);

/** A point this many metres east on the equator. */
export const east = (metres) => ({ latitude: 0, longitude: 10 + metres / 111_195 });

/** The options for a bus schedule in UTC that the trips keep to, with `STOPS` 500 m apart. */
export function scheduled(runs) {
  const stopTimes = new Map(
    runs.map(({ trip, calls }) => [
      trip.trip_id,
      calls.map((call) => ({
        stopId: call.stop_id,
        stopSequence: call.stop_sequence,
        arrival: 6 * 3600 + call.arrival,
        departure: 6 * 3600 + call.departure,
      })),
    ]),
  );
  const planned = { routeId: 'R', directionId: 1, shapeId: null, frequencies: null };
  const gtfs = {
    ...NO_GTFS,
    routes: new Map([['R', { vehicleType: 'BUS' }]]),
    stops: new Map(STOPS.map((id, n) => [id, { ...east(500 * n), parentStation: null }])),
    trips: new Map([...stopTimes.keys()].map((id) => [id, planned])),
    stopTimes: (id) => stopTimes.get(id),
  };
  return { gtfs, zone: 'UTC' };
}

/** A vehicle that gives only its trip and its position, which is on the line of `scheduled`. */
export function located(run, time, metres = metresAt(run, time)) {
  return {
    vehicle: {
      trip: run.trip,
      vehicle: { id: 'bus' },
      position: east(metres),
      timestamp: T0 + time,
    },
  };
}

function metresAt({ calls }, time) {
  const left = calls.slice(0, -1).findLastIndex(({ departure }) => departure <= time);
  return left < 0 ? 0 : 500 * left + Math.min(500, 10 * (time - calls[left].departure));
}

export const countOf = (events, column) => new Set(events.map((row) => row[column])).size;
