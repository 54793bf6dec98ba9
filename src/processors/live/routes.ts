/** Each route that has a vehicle, a recent call or a level, with its stops in order. */
import { append, compareText, getOrCreate } from '../../common/collections.js';
import type { StopEventRow } from '../../tables/stop-events.js';
import type { RouteView } from '../monitor/service-view.js';
import { directionOf, feedOf, isTimingPoint } from '../runs/index.js';
import type { LiveRun, LiveState } from './state.js';
import { orderStops, scheduledPatterns, type OrderedStop } from './stop-order.js';

export interface LiveDirection {
  direction: string | null;
  runs: LiveRun[];
  /** Newest first. */
  calls: StopEventRow[];
}

/** Two agencies' routes with one id are two routes. */
export interface LiveRoute {
  routeId: string;
  feed: string;
  /** Undefined for one that only the monitor knows. */
  isSubway?: boolean;
  /** Undefined without the monitor, and until it has seen a vehicle of the route running. */
  service: RouteView | undefined;
  directions: LiveDirection[];
}

const cache = new WeakMap<LiveState, LiveRoute[]>();

/** In order of id. */
export const liveRoutes = (live: LiveState): LiveRoute[] =>
  getOrCreate(cache, live, () => findRoutes(live));

function findRoutes(live: LiveState): LiveRoute[] {
  const routes = new Map<string, LiveRoute>();

  function directionIn(
    network: string,
    feed: string,
    routeId: string,
    direction: string | null,
  ): LiveDirection {
    const { directions } = getOrCreate(routes, `${network}\n${routeId}`, () => ({
      routeId,
      feed: network || feed,
      isSubway: network === '',
      service: undefined,
      directions: [],
    }));
    let found = directions.find((each) => each.direction === direction);
    if (!found) directions.push((found = { direction, runs: [], calls: [] }));
    return found;
  }

  for (const each of live.runs) {
    const { run, network, coming } = each;
    if (run.trip.routeId === null || run.cancelledIn) continue;
    const direction = directionOf(coming[0]?.stopId ?? run.vehicle?.stopId ?? '', run.trip);
    directionIn(network, feedOf(run), run.trip.routeId, direction).runs.push(each);
  }
  for (const call of live.calls) {
    if (call.route_id === null) continue;
    directionIn(live.networkOf(call), call.feed_id, call.route_id, call.direction).calls.push(call);
  }
  for (const service of live.service?.routes ?? []) {
    const { routeId, feed } = service;
    const key = `${live.networkOf({ feed_id: feed, train_id: null })}\n${routeId}`;
    const route =
      routes.get(key) ??
      routes.get(`\n${routeId}`) ??
      getOrCreate(routes, key, () => ({ routeId, feed, service, directions: [] }));
    route.service = service;
  }
  for (const { directions } of routes.values())
    directions.sort((a, b) => compareText(a.direction ?? '~', b.direction ?? '~'));
  return [...routes.values()].sort(
    (a, b) => compareText(a.routeId, b.routeId) || compareText(a.feed, b.feed),
  );
}

/** The stations that its vehicles have called at or will, in order of travel. */
export function stopsOf(
  { gtfs }: LiveState,
  { routeId, isSubway = false }: Pick<LiveRoute, 'routeId' | 'isSubway'>,
  { direction, runs, calls }: LiveDirection,
): OrderedStop[] {
  const stopIds = new Map<string, (string | null)[]>();
  for (const call of calls.toReversed()) append(stopIds, call.run_id, call.stop_id);
  for (const { run, coming } of runs) {
    const listed = coming.length > 0 ? coming.map(({ stopId }) => stopId) : run.stopIdsToGo;
    for (const stopId of listed) append(stopIds, run.id, stopId);
  }
  const isStation = (id: string | null): id is string =>
    id !== null && !isTimingPoint(id, isSubway, gtfs);
  const observed = Array.from(stopIds.values(), (ids) => ({
    stopIds: ids.filter(isStation),
    trips: 1,
  }));
  return orderStops(observed, scheduledPatterns(gtfs, routeId, direction));
}
