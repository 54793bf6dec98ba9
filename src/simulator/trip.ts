import { MINUTE, type Seconds } from '../common/time.js';
import { stationId, stationsInOrder, tracksOf } from './network.js';
import type { Random } from './random.js';
import { clockTime, type Departure } from './timetable.js';

export interface Tracks {
  scheduled: string;
  actual: string;
}

/** A train's visit to one stop. Only its two times are absolute, so a delay need move no other. */
export interface Call {
  stopId: string;
  arrival: Seconds;
  departure: Seconds;
  trueTrack: string;
  /** What a trip update says of the tracks. */
  tracks: Tracks | null;
  /** Replaces `tracks`, this long before the train draws in. */
  change?: { notice: Seconds; tracks: Tracks };
  /** Whether the exact dialect drops the stop from the trip update while the train stands there. */
  dropped: boolean;
}

/** One train's whole run, settled before it first appears. */
export interface Trip {
  departure: Departure;
  tripId: string;
  trainId: string;
  startTime: string;
  calls: Call[];
  /** How long it stays in the feed after it has reached its last stop, if it is left there. */
  parkedFor?: Seconds;
  /** The id that it takes on arrival at a stop. */
  rename?: { at: Call; tripId: string };
  /** The times during which a disruption keeps it from moving. Its calls' times include them. */
  holds?: { from: Seconds; until: Seconds }[];
  /** When the feed loses it in mid-run. It runs on, unseen. */
  vanishesAt?: Seconds;
}

const MAX_LATENESS: Seconds = 45;
const DWELL: [Seconds, Seconds] = [50, 75];
const RUN_BETWEEN_STOPS: [Seconds, Seconds] = [35, 55];

export const MEAN_DWELL: Seconds = (DWELL[0] + DWELL[1]) / 2;

/** From one arrival to the next, on average. */
export const TIME_PER_STOP: Seconds =
  MEAN_DWELL + (RUN_BETWEEN_STOPS[0] + RUN_BETWEEN_STOPS[1]) / 2;

/** Long enough for a feed that is polled once a minute to show every train at its last stop. */
const TERMINAL_DWELL: Seconds = 75;

/** Such as `060300_A..N55R`, which leaves 603.00 minutes into its service day. */
export function tripIdOf({ route, direction, timeOfDay }: Departure): string {
  const hundredths = String(Math.round((timeOfDay / MINUTE) * 100)).padStart(6, '0');
  const dots = route.kind === 'shuttle' ? '.' : '..';
  const path = String(route.stations.length).padStart(2, '0');
  return `${hundredths}_${route.id}${dots}${direction}${path}R`;
}

/** Such as `1A 1003+ A42/A02`, where the plus is half a minute. */
export function trainIdOf({ route, direction, timeOfDay }: Departure): string {
  const stations = stationsInOrder(route, direction).map((station) => stationId(route, station));
  const terminals = [...stations.slice(0, 1), ...stations.slice(-1)].join('/');
  const clock = clockTime(timeOfDay).slice(0, 5).replace(':', '');
  return `1${route.id} ${clock}${timeOfDay % MINUTE === 0 ? '' : '+'} ${terminals}`;
}

/** A trip that a faultless feed would report: every stop listed, with the track that is used. */
export function planTrip(departure: Departure, random: Random, track?: string): Trip {
  const { route, direction, day, timeOfDay } = departure;
  const trueTrack = track ?? tracksOf(route, direction).usual;
  const tracks = { scheduled: trueTrack, actual: trueTrack };
  let clock = day.start + timeOfDay - DWELL[0] + random.between(0, MAX_LATENESS);
  const calls = stationsInOrder(route, direction).map((station, index, stations): Call => {
    const arrival = index === 0 ? clock : clock + random.between(...RUN_BETWEEN_STOPS);
    clock = arrival + (index === stations.length - 1 ? TERMINAL_DWELL : random.between(...DWELL));
    const stopId = stationId(route, station) + direction;
    return { stopId, arrival, departure: clock, trueTrack, tracks, dropped: false };
  });

  return {
    departure,
    tripId: tripIdOf(departure),
    trainId: trainIdOf(departure),
    startTime: clockTime(timeOfDay),
    calls,
  };
}

/** A negative index counts from the end. */
export function callAt({ calls, tripId }: Trip, index: number): Call {
  const call = calls.at(index);
  if (!call) throw new RangeError(`Trip ${tripId} has no call ${index}`);
  return call;
}

/** When the train leaves the feed, at the latest. */
export function endOf(trip: Trip): Seconds {
  if (trip.vanishesAt !== undefined) return trip.vanishesAt;
  const { arrival, departure } = callAt(trip, -1);
  return trip.parkedFor === undefined ? departure : arrival + trip.parkedFor;
}
