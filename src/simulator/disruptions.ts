/** What goes wrong with the service, when, and how badly. docs/monitor.md states these ranges. */
import { HOUR, MINUTE, type Seconds } from '../common/time.js';
import { stationId, stationsInOrder, type Direction, type Route } from './network.js';
import { createRandom, type Random } from './random.js';
import { headwayAtTime } from './timetable.js';

export const DISRUPTION_KINDS = [
  'VANISHED_TRAIN',
  'STALLED_TRAIN',
  'STANDSTILL',
  'LONG_GAP',
  'SLOW_SECTION',
  'REROUTE',
] as const;

export type DisruptionKind = (typeof DISRUPTION_KINDS)[number];

/** A disruption as it is drawn. Which trains it strikes depends on where they then are. */
export interface Plan {
  kind: DisruptionKind;
  route: Route;
  direction: Direction;
  /** One stop, or a reroute's stretch. A slow section leads to the stop. */
  stopIds: [string, ...string[]];
  from: Seconds;
  length: Seconds;
  /** What a slow section adds to each run. */
  extra: Seconds;
  /** Whether a train stalls at the platform, or on its way there. */
  isAtPlatform: boolean;
}

/** A disruption as it turned out. */
export interface Disruption {
  kind: DisruptionKind;
  routeId: string;
  stopIds: Plan['stopIds'];
  /** The trains that it struck, without those that only queued behind them. */
  trainIds: string[];
  from: Seconds;
  until: Seconds;
}

/** A feed has one disruption in each period, which starts in the period's second hour. */
const PERIOD: Seconds = 3 * HOUR;

const LENGTHS: Record<DisruptionKind, (random: Random, headway: Seconds) => Seconds> = {
  VANISHED_TRAIN: () => 0,
  STALLED_TRAIN: (random) => random.between(12 * MINUTE, 40 * MINUTE),
  STANDSTILL: (random) => random.between(15 * MINUTE, 45 * MINUTE),
  LONG_GAP: (random, headway) => random.between(2, 5) * headway,
  SLOW_SECTION: (random) => random.between(30 * MINUTE, 2 * HOUR),
  REROUTE: (random) => random.between(30 * MINUTE, 2 * HOUR),
};
const EXTRA_RUN_TIME: [Seconds, Seconds] = [2 * MINUTE, 5 * MINUTE];
const REROUTED_STOPS: [number, number] = [2, 6];

/** A disruption is in mid-run: this many stops at each end of a route have none. */
const SPARED_STOPS = 3;

/** Gives the plans that can strike a train that is due to leave at a time. Each is made once. */
export function createPlanner(
  routes: Route[],
  kinds: readonly DisruptionKind[],
  seed: number,
  start: Seconds,
): (dueAt: Seconds) => Plan[] {
  const longRoutes = routes.filter(({ stations }) => stations.length > 2 * SPARED_STOPS);
  const plans: Plan[] = [];

  function draw(period: number): Plan {
    const random = createRandom(seed, 'disruption', period, ...routes.map(({ id }) => id));
    const oneOf = <T>(items: readonly T[]): T => items[random.between(0, items.length - 1)] as T;
    const [kind, route, direction] = [
      oneOf(kinds),
      oneOf(longRoutes),
      oneOf<Direction>(['N', 'S']),
    ];
    const from = start + period * PERIOD + random.between(HOUR, 2 * HOUR);
    const stops = stationsInOrder(route, direction)
      .slice(SPARED_STOPS, -SPARED_STOPS)
      .map((station) => stationId(route, station) + direction);
    const count = kind === 'REROUTE' ? random.between(...REROUTED_STOPS) : 1;
    const first = random.between(0, Math.max(0, stops.length - count));
    return {
      kind,
      route,
      direction,
      stopIds: stops.slice(first, first + count) as Plan['stopIds'],
      from,
      length: LENGTHS[kind](random, Math.round(headwayAtTime(route, from))),
      extra: random.between(...EXTRA_RUN_TIME),
      isAtPlatform: random.chance(0.5),
    };
  }

  return (dueAt) => {
    const period = Math.floor((dueAt - start) / PERIOD);
    return [period - 1, period, period + 1]
      .filter((each) => each >= 0)
      .map((each) => (plans[each] ??= draw(each)));
  };
}
