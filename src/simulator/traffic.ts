import { HOUR, MINUTE, type Seconds } from '../common/time.js';
import { createDispatcher, createUnsignalledDispatcher, type Dispatcher } from './dispatch.js';
import type { Disruptor } from './disruptor.js';
import { DIRECTIONS, groupByTrack, type Route } from './network.js';
import type { Dialect, Report, Reporter } from './report.js';
import { dueTimeOf } from './timetable.js';
import { callAt, endOf, type Trip } from './trip.js';

/** At `from` the route's trains vanish for good, and no other appears before `until`. */
export interface Outage {
  routeId: string;
  from: Seconds;
  until: Seconds;
}

/** What the feed says of some trains. Call it with times that do not go backwards. */
type Traffic = (time: Seconds) => Report[];

export interface Scenario {
  seed: number;
  start: Seconds;
  outages: readonly Outage[];
  dialect: Dialect;
  disruptor?: Disruptor;
  deviates?: boolean;
}

const LISTED_BEFORE_DEPARTURE: Seconds = 25 * MINUTE;

/** Longer than any run and its parking, so that the first snapshot is as full as any other. */
const WARM_UP: Seconds = 3 * HOUR;

/** The trains of one feed. It remembers only those that have yet to leave it. */
export function createTraffic(routes: Route[], scenario: Scenario): Traffic {
  const { seed, dialect, disruptor } = scenario;
  if ((disruptor || scenario.deviates) && !dialect.isSignalled)
    throw new RangeError('The exact dialect foresees everything, so it can have no disruptions');
  const from = scenario.start - WARM_UP;
  const dispatchers = dialect.isSignalled
    ? groupByTrack(routes).flatMap((group) =>
        DIRECTIONS.map((direction) => createDispatcher(group, direction, from, scenario)),
      )
    : routes.flatMap((route) =>
        DIRECTIONS.map((direction) => createUnsignalledDispatcher(route, direction, from, seed)),
      );
  const parts = dispatchers.map((dispatcher) => follow(dispatcher, scenario));
  return (time) => parts.flatMap((reportsAt) => reportsAt(time));
}

function follow(dispatch: Dispatcher, { seed, outages, dialect }: Scenario): Traffic {
  /** A train has a reporter once it has been listed. */
  const trains = new Map<Trip, Reporter | null>();

  return (time) => {
    const horizon = time + LISTED_BEFORE_DEPARTURE;
    for (const trip of dispatch(horizon)) trains.set(trip, null);
    const reports: Report[] = [];
    for (const [trip, known] of trains) {
      if (time >= endOf(trip)) trains.delete(trip);
      else if (
        dueTimeOf(trip.departure) <= horizon &&
        !outages.some((outage) => hides(outage, trip, time))
      ) {
        const reporter = known ?? dialect.createReporter(trip, seed);
        if (!known) trains.set(trip, reporter);
        const report = reporter(time);
        if (report) reports.push(report);
      }
    }
    return reports;
  };
}

function hides({ routeId, from, until }: Outage, trip: Trip, time: Seconds): boolean {
  if (routeId !== trip.departure.route.id) return false;
  return time >= from && (time < until || callAt(trip, 0).arrival < until);
}
