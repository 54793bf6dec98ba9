/** A route's level, from its vehicles running against its vehicles expected. */
import { median } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import { betterOf, rankOf, worseOf, type Level } from '../../tables/monitor/levels.js';
import { raise } from './events.js';
import { isUnderWay, type Monitor, type RouteState, type Vehicle } from './state.js';

/** The least percentage of the expected vehicles that each level has. */
const THRESHOLDS: [percent: number, level: Level][] = [
  [95, 'NORMAL'],
  [85, 'MINOR'],
  [70, 'MODERATE'],
  [50, 'MAJOR'],
];
/** A level must hold for this many minutes to count. */
const MINUTES_TO_WORSEN = 3;
export const MINUTES_TO_IMPROVE = 10;
const WINDOW_MINUTES = 30;
/** While a route is CRITICAL the window stretches, or a lasting failure would become the norm. */
const CRITICAL_WINDOW_MINUTES = 120;
/** Generous, for reckoning when a lost vehicle would have finished. */
const MINUTES_A_STOP = 3;
/** A vehicle that is left out of a snapshot or two still counts as running. */
const BLINK: Seconds = 2 * MINUTE;
const LOST_TOGETHER: Seconds = 3 * MINUTE;

/** With fewer vehicles than this, one that turns round at a terminal would move the level. */
const SMALL_FLEET = 4;

export function newRoute(feed: string, time: Seconds): RouteState {
  return {
    feed,
    seenAt: time,
    running: 0,
    expected: 0,
    missing: 0,
    stalled: 0,
    level: 'NORMAL',
    event: null,
    recentLevels: [],
    recentRunning: [],
    recentExpected: [],
    window: { worstLevel: null, delaySum: 0, delayCount: 0 },
  };
}

export function levelOf(running: number, expected: number): Level {
  return THRESHOLDS.find(([percent]) => 100 * running >= percent * expected)?.[1] ?? 'CRITICAL';
}

/** Call each minute, for a route whose feed is working. */
export function judgeRoute(
  monitor: Monitor,
  routeId: string,
  route: RouteState,
  vehicles: readonly Vehicle[],
  time: Seconds,
): void {
  const { gtfs, zone } = monitor.settings;
  route.running = vehicles.filter(isCounted).length;
  route.missing = vehicles.filter(({ missing }) => missing).length;
  route.stalled = vehicles.filter(({ stall }) => stall).length;
  route.recentRunning = [...route.recentRunning, route.running + route.stalled].slice(
    -CRITICAL_WINDOW_MINUTES,
  );
  const scheduled = gtfs.tripsUnderWay(routeId, time, zone);
  route.expected = scheduled ?? expectedOfLate(route, vehicles);

  const { running, expected, level: previous } = route;
  route.recentExpected = [...route.recentExpected, expected].slice(-WINDOW_MINUTES);
  const isSmall = Math.min(expected, median(route.recentExpected)) < SMALL_FLEET;
  const isTurningRound = isSmall && route.missing + route.stalled === 0;
  route.recentLevels = [
    ...route.recentLevels,
    isTurningRound ? 'NORMAL' : levelOf(running, expected),
  ].slice(-MINUTES_TO_IMPROVE);
  route.level = settledLevel(previous, route.recentLevels);
  route.window.worstLevel = worseOf(route.window.worstLevel ?? 'NORMAL', route.level);
  if (route.level === previous) return;

  const basis = scheduled === undefined ? 'from recent service' : 'by the schedule';
  const stalled = route.stalled > 0 ? ` ${route.stalled} stalled.` : '';
  const event = raise(monitor, time, {
    kind: 'ROUTE_LEVEL',
    level: route.level,
    feed_id: route.feed,
    route_id: routeId,
    running_vehicles: running,
    expected_vehicles: expected,
    previous_level: previous,
    evidence: `${running} running, of ${expected} expected ${basis}.${stalled}`,
  });
  route.event = route.level === 'NORMAL' ? null : event;
}

export function isCounted(vehicle: Vehicle): boolean {
  const { isRunning, unseenFor, stall } = vehicle;
  if (stall) return false;
  return unseenFor === 0 ? isRunning : unseenFor < BLINK && isUnderWay(vehicle);
}

/**
 * The most that ran at once in the window, less those that have since finished their trips. So the
 * evening's thinning lowers what is expected, and only vehicles lost in mid-run leave a shortfall.
 */
function expectedOfLate(route: RouteState, vehicles: readonly Vehicle[]): number {
  const isCritical = route.level === 'CRITICAL';
  const minutes = isCritical ? CRITICAL_WINDOW_MINUTES : WINDOW_MINUTES;
  const lost = vehicles.filter((vehicle) => {
    const toGo = isCritical ? Infinity : MINUTES_A_STOP * (vehicle.stopsToGo ?? Infinity);
    return (
      !isCounted(vehicle) &&
      (isUnderWay(vehicle) || vehicle.stall !== null) &&
      vehicle.unseenFor < Math.min(minutes, toGo) * MINUTE
    );
  });
  const most = Math.max(...route.recentRunning.slice(-minutes));
  return Math.min(route.running + surelyLost(lost), most);
}

/** One that stops where its trip may well end is a loss only if another stops at about the same time. */
function surelyLost(lost: readonly Vehicle[]): number {
  const inOrder = lost
    .map(({ isEndUnknown, stall, progressAt, seenAt }) => ({
      isEndUnknown,
      time: stall ? progressAt : seenAt,
    }))
    .sort((a, b) => a.time - b.time);
  return inOrder.filter(
    ({ isEndUnknown, time }, at) =>
      !isEndUnknown ||
      [inOrder[at - 1], inOrder[at + 1]].some(
        (other) => other && Math.abs(other.time - time) <= LOST_TOGETHER,
      ),
  ).length;
}

function settledLevel(current: Level, recent: readonly Level[]): Level {
  if (recent.length < MINUTES_TO_WORSEN) return current;
  const latest = recent.slice(-MINUTES_TO_WORSEN);
  if (latest.every((level) => rankOf(level) > rankOf(current))) return latest.reduce(betterOf);
  if (recent.every((level) => rankOf(level) < rankOf(current))) return latest.reduce(worseOf);
  return current;
}
