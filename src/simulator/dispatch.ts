import type { Seconds } from '../common/time.js';
import { tripsFor } from './anomalies.js';
import { deviatingTrips } from './deviations.js';
import type { Disruptor } from './disruptor.js';
import { delayTrain, holdTrain } from './holds.js';
import { stationsInOrder, tracksOf, type Direction, type Route } from './network.js';
import { departuresOf, dueTimeOf } from './timetable.js';
import { TIME_PER_STOP, type Trip } from './trip.js';

/** The true movement of the trains that it has not given yet: at least those due by `horizon`. */
export type Dispatcher = (horizon: Seconds) => Trip[];

/** From one train's departure to the next one's arrival on the same track, at the least. */
export const SEPARATION: Seconds = 15;

/** Runs the routes that share a track, so that their trains keep their order and their distance. */
export function createDispatcher(
  routes: Route[],
  direction: Direction,
  from: Seconds,
  { seed, disruptor, deviates }: { seed: number; disruptor?: Disruptor; deviates?: boolean },
): Dispatcher {
  const stations = [...new Set(routes.flatMap((route) => route.stations))];
  stations.sort((a, b) => (direction === 'S' ? a - b : b - a));
  const queues = routes.map((route) => {
    const departures = departuresOf(route, direction, from);
    const origin = stationsInOrder(route, direction)[0];
    const headStart = stations.findIndex((station) => station === origin) * TIME_PER_STOP;
    return { departures, headStart, next: departures.next().value };
  });
  /** A train that joins midway takes its turn as if it had come from the end of the line. */
  const turnOf = ({ next, headStart }: (typeof queues)[number]): Seconds =>
    dueTimeOf(next) - headStart;
  const berths = new Map<string, Berth>();

  return (horizon) => {
    const trips: Trip[] = [];
    for (;;) {
      const queue = queues.reduce((a, b) => (turnOf(b) < turnOf(a) ? b : a));
      if (turnOf(queue) > horizon) return trips;
      const { next } = queue;
      const deviating = deviates ? deviatingTrips(next, seed) : undefined;
      for (const trip of deviating ??
        tripsFor(next, seed, tracksOf(next.route, direction).relief)) {
        if (disruptor?.withholds(trip)) continue;
        runBehindOthers(trip, berths, disruptor);
        trips.push(trip);
      }
      queue.next = queue.departures.next().value;
    }
  };
}

/** One track at one stop, as the last train left it. */
interface Berth {
  clearAt: Seconds;
  /** A wait behind a train that was held is no more foreseen than the hold. */
  wasHeld: boolean;
}

/** A train waits outside a station until its track there is clear. */
function runBehindOthers(trip: Trip, berths: Map<string, Berth>, disruptor?: Disruptor): void {
  for (const call of trip.calls) {
    disruptor?.onApproach(trip, call);
    const key = `${call.stopId} ${call.trueTrack}`;
    const berth = berths.get(key);
    if (berth && berth.clearAt > call.arrival) {
      const wait = berth.clearAt - call.arrival;
      if (berth.wasHeld) holdTrain(trip, call, 'arrival', call.arrival, wait);
      else delayTrain(trip, call, 'arrival', wait);
    }
    disruptor?.onArrival(trip, call);
    berths.set(key, { clearAt: call.departure + SEPARATION, wasHeld: trip.holds !== undefined });
  }
}

/** Runs each train of a route as if it had the line to itself. */
export function createUnsignalledDispatcher(
  route: Route,
  direction: Direction,
  from: Seconds,
  seed: number,
): Dispatcher {
  const departures = departuresOf(route, direction, from);
  let next = departures.next().value;
  return (horizon) => {
    const trips: Trip[] = [];
    for (; dueTimeOf(next) <= horizon; next = departures.next().value) {
      trips.push(...tripsFor(next, seed, tracksOf(route, direction).other));
    }
    return trips;
  };
}
