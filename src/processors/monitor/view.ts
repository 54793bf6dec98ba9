import { groupBy } from '../../common/collections.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { isSevere } from '../../tables/monitor/levels.js';
import type { RouteView, ServiceView } from './service-view.js';
import { openEventsOf } from './open-events.js';
import { isCounted } from './route-level.js';
import {
  routeIdIn,
  routeKeyOf,
  type RouteState,
  type Vehicle,
  type VehicleCounts,
  type MonitorState,
} from './state.js';

export function viewOf(
  state: MonitorState,
  gtfs: Gtfs,
  isSilent = (feed: string): boolean => Boolean(state.feeds.get(feed)?.fault),
  time = state.clock ?? undefined,
): ServiceView {
  const byRoute = groupBy(state.vehicles.values(), (vehicle) => routeKeyOf(state, vehicle));
  const routes = [...state.routes]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, route]) => ({
      routeId: routeIdIn(key),
      name: routeName(gtfs, routeIdIn(key)),
      feed: route.feed,
      level: route.level,
      ...vehicleCountsOf(route, byRoute.get(key) ?? []),
      isCurrent: !isSilent(route.feed),
    }));
  return {
    time,
    overall: overallOf(routes),
    routes,
    feeds: [...state.feeds.keys()].sort().map((feed) => ({ feed, isSilent: isSilent(feed) })),
    openEvents: openEventsOf(state, gtfs, time ?? 0),
  };
}

/** A route is judged on the minute. Until its first, it has what it is seen to have. */
function vehicleCountsOf(route: RouteState, vehicles: readonly Vehicle[]): VehicleCounts {
  const seen = vehicles.filter(isCounted).length;
  const isJudged = route.recentRunning.length > 0;
  return {
    running: isJudged ? route.running : seen,
    expected: isJudged ? route.expected : seen,
    // These are as of now, like the events that they count.
    missing: vehicles.filter(({ missing }) => missing).length,
    stalled: vehicles.filter(({ stall }) => stall).length,
  };
}

export function routeName(gtfs: Gtfs, routeId: string): string | null {
  const route = gtfs.routes.get(routeId);
  return route?.longName ?? route?.shortName ?? null;
}

export function isInService({ isCurrent, running, expected, level }: RouteView): boolean {
  return isCurrent && (running + expected > 0 || level !== 'NORMAL');
}

/** By the share of routes that are severe, so that one shuttle cannot make the system CRITICAL. */
function overallOf(routes: readonly RouteView[]): ServiceView['overall'] {
  if (!routes.some(({ isCurrent }) => isCurrent)) return 'UNKNOWN';
  const levels = routes.filter(isInService).map(({ level }) => level);
  const severe = levels.filter(isSevere).length;
  if (severe === 0) return levels.every((level) => level === 'NORMAL') ? 'NORMAL' : 'MINOR';
  if (severe >= levels.length / 2) return 'CRITICAL';
  return severe >= levels.length / 4 ? 'MAJOR' : 'MODERATE';
}
