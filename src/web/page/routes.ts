/** The routes that the page lists: those of the API, with the coverage of their arrival rows. */
import { groupBy } from '../../common/collections.js';
import type { Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { liveRoutes, type LiveRoute } from '../../processors/live/routes.js';
import type { LiveState } from '../../processors/live/state.js';
import type { EventRow } from '../../tables/monitor/service-events.js';
import { byId } from '../draw/format.js';
import { lookOf, type RouteLook } from '../draw/route.js';
import type { Arrivals } from './arrivals.js';
import type { Counts } from './coverage.js';

export interface PageRoute extends LiveRoute {
  look: RouteLook;
  /** Another feed has a route with its id. */
  hasNamesake: boolean;
  counts: Counts;
}

export function pageRoutes(
  live: LiveState | undefined,
  arrivals: Arrivals,
  gtfs: Gtfs,
  since: Seconds,
): PageRoute[] {
  const counted = groupBy(arrivals.routes.values(), ({ routeId }) => routeId);
  const routes: LiveRoute[] = live
    ? liveRoutes(live)
    : Array.from(arrivals.routes.values(), (route) => ({
        ...route,
        service: undefined,
        directions: [],
      }));
  const namesakes = groupBy(routes, ({ routeId }) => routeId);
  return routes
    .map((route): PageRoute => {
      const { routeId, feed, isSubway = false } = route;
      const hasNamesake = (namesakes.get(routeId)?.length ?? 0) > 1;
      const own = counted.get(routeId)?.find((each) => !hasNamesake || each.feed === feed);
      const counts = own?.coverage.totalSince(since) ?? { ENRICHED: 0, STALE: 0, NO_TRACK: 0 };
      return { ...route, look: lookOf(gtfs, routeId, isSubway), hasNamesake, counts };
    })
    .sort((a, b) => byId(a.look.label, b.look.label) || byId(a.feed, b.feed));
}

export const isOfRoute = (row: Pick<EventRow, 'route_id' | 'feed_id'>, route: PageRoute): boolean =>
  row.route_id === route.routeId &&
  (!route.hasNamesake || row.feed_id === route.feed || row.feed_id === route.service?.feed);

export function chartLink(
  { routeId, feed, hasNamesake }: PageRoute,
  direction?: string | null,
  event?: EventRow,
): string {
  const query = new URLSearchParams({
    route: routeId,
    ...(hasNamesake && { feed }),
    ...(direction !== undefined && { direction: direction ?? 'U' }),
    ...(event && { event: event.row_id }),
  });
  return `/?${query.toString()}#${event ? markId(event) : 'chart'}`;
}

export const markId = ({ row_id: id }: EventRow): string => `event-${id}`;
