/** What happens on each minute of feed time: timers, levels, and the windows that end. */
import { groupBy, sum } from '../../common/collections.js';
import { DAY, HOUR, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import { isSevere } from '../../tables/monitor/levels.js';
import { ROUTE_WINDOWS, SYSTEM_STATUS } from '../../tables/monitor/windows.js';
import { rowId } from '../../tables/row-id.js';
import { isAtFault, raiseFault } from './feed-health.js';
import { checkLongTrip, forgetOldVehicles } from './fleet.js';
import { checkGaps } from './long-gaps.js';
import { endReroutes } from './reroutes.js';
import { forgetIdleSections } from './slow-sections.js';
import { checkStall } from './stalls.js';
import { judgeRoute } from './route-level.js';
import { routeIdIn, routeKeyOf, type Monitor } from './state.js';
import { isInService, routeName, viewOf } from './view.js';
import { closeHour } from './visits.js';

const WINDOW: Seconds = 5 * MINUTE;
/** A route that has had no vehicle for this long is no longer watched. */
const ROUTE_LIFE: Seconds = DAY;

export function passMinute(monitor: Monitor, time: Seconds): void {
  const { state, settings } = monitor;
  const working = new Set<string>();
  for (const [name, feed] of state.feeds) {
    if (isAtFault(feed, time)) raiseFault(monitor, name, feed);
    else working.add(name);
  }
  forgetOldVehicles(monitor, time);
  for (const vehicle of state.vehicles.values()) {
    if (!working.has(vehicle.feed)) continue;
    checkLongTrip(monitor, vehicle, time);
    checkStall(monitor, vehicle, time);
  }
  checkGaps(monitor, working, time);
  forgetIdleSections(monitor, time);
  endReroutes(monitor, time);

  const byRoute = groupBy(state.vehicles.values(), (vehicle) => routeKeyOf(state, vehicle));
  for (const [key, route] of state.routes) {
    if (!working.has(route.feed)) continue;
    judgeRoute(monitor, routeIdIn(key), route, byRoute.get(key) ?? [], time);
    if (time - route.seenAt > ROUTE_LIFE && route.level === 'NORMAL') state.routes.delete(key);
  }

  reportStatus(monitor, working, time);
  if (time % WINDOW === 0) closeWindows(monitor, time);
  if (working.size > 0) state.hour.minutesObserved++;
  if ((time + settings.zone.offsetAt(time)) % HOUR === 0) closeHour(monitor, time);
}

function reportStatus(monitor: Monitor, working: ReadonlySet<string>, time: Seconds): void {
  const view = viewOf(monitor.state, monitor.settings.gtfs, (feed) => !working.has(feed), time);
  const routes = view.routes.filter(isInService);
  const feeds = view.feeds.map(({ feed }) => feed);
  monitor.emit(SYSTEM_STATUS, {
    status_time: isoTime(time),
    overall_status: view.overall,
    routes: routes.length,
    active_vehicles: sum(routes, ({ running }) => running),
    missing_vehicles: sum(routes, ({ missing }) => missing),
    severe_routes: routes.filter(({ level }) => isSevere(level)).map(({ routeId }) => routeId),
    feeds,
    silent_feeds: feeds.filter((feed) => !working.has(feed)),
    row_id: rowId('status', time, ...feeds),
  });
}

function closeWindows({ state, settings, emit }: Monitor, end: Seconds): void {
  for (const [key, route] of state.routes) {
    const routeId = routeIdIn(key);
    const { worstLevel, delaySum, delayCount } = route.window;
    route.window = { worstLevel: null, delaySum: 0, delayCount: 0 };
    if (worstLevel === null) continue;
    emit(ROUTE_WINDOWS, {
      window_start: isoTime(end - WINDOW),
      window_end: isoTime(end),
      feed_id: route.feed,
      route_id: routeId,
      route_name: routeName(settings.gtfs, routeId),
      active_vehicles: route.running,
      expected_vehicles: route.expected,
      missing_vehicles: route.missing,
      mean_delay_seconds: delayCount === 0 ? null : Math.round((10 * delaySum) / delayCount) / 10,
      worst_level: worstLevel,
      row_id: rowId('window', end, route.feed, routeId),
    });
  }
}
