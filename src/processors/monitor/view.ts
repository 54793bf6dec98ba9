import type { Gtfs } from '../../gtfs/gtfs.js';
import { isSevere } from '../../tables/monitor/levels.js';
import type { RouteView, ServiceView } from './service-view.js';
import { isCounted } from './route-level.js';
import type { RouteState, VehicleCounts, MonitorState } from './state.js';

export function viewOf(
  state: MonitorState,
  gtfs: Gtfs,
  isSilent = (feed: string): boolean => Boolean(state.feeds.get(feed)?.fault),
  time = state.clock ?? undefined,
): ServiceView {
  const routes = [...state.routes]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([routeId, route]) => ({
      routeId,
      name: routeName(gtfs, routeId),
      feed: route.feed,
      level: route.level,
      ...vehicleCountsOf(routeId, route, state),
      isCurrent: !isSilent(route.feed),
    }));
  const openEvents = [
    ...[...state.feeds.values()].map(({ fault }) => fault),
    ...[
      ...state.routes.values(),
      ...state.gaps,
      ...state.sections.values(),
      ...state.stretches,
    ].map(({ event }) => event),
    ...[...state.vehicles.values()].map(
      ({ missing, stall, longTrip, unseenFor }) =>
        missing ?? stall ?? (unseenFor === 0 ? longTrip : null),
    ),
  ].filter((event) => event !== null);
  return {
    time,
    overall: overallOf(routes),
    routes,
    feeds: [...state.feeds.keys()].sort().map((feed) => ({ feed, isSilent: isSilent(feed) })),
    openEvents: openEvents.sort((a, b) => Date.parse(b.event_time) - Date.parse(a.event_time)),
  };
}

/** A route is judged on the minute. Until its first, it has what it is seen to have. */
function vehicleCountsOf(
  routeId: string,
  route: RouteState,
  { vehicles }: MonitorState,
): VehicleCounts {
  const { running, expected, missing, stalled, recentRunning } = route;
  if (recentRunning.length > 0) return { running, expected, missing, stalled };
  const seen = [...vehicles.values()].filter((each) => each.routeId === routeId && isCounted(each));
  return { running: seen.length, expected: seen.length, missing, stalled };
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
