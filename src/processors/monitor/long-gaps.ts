/** No train at a platform for well over its headway. A gap is one event for all the platforms that it reaches. */
import { getOrCreate, groupBy, median, sum } from '../../common/collections.js';
import { HOUR, isoTime, MINUTE, type Seconds } from '../../common/time.js';
import {
  directionOf,
  feedOf,
  hasPartialLists,
  isReached,
  platformDirection,
  platformKey,
  type Run,
} from '../runs/index.js';
import { inMinutes, nounOf, raise, raiseEnd, stopName } from './events.js';
import {
  isChosen,
  type LongGap,
  type Monitor,
  type PlatformService,
  type Passage,
} from './state.js';

/** A gap is long when it is this many usual headways, and also this much more than one. */
const USUAL_HEADWAYS = 2.5;
const LEAST_EXCESS: Seconds = 8 * MINUTE;
/** Routes that share a platform drift into step, so it must also be this many of the most frequent one's headways. */
const ROUTE_HEADWAYS = 1.5;
/** With a schedule, it is long when this many trains have failed to come, and it has lasted this long. */
const MISSED_TRAINS = 3;
const SHORTEST_SCHEDULED: Seconds = 10 * MINUTE;
const REMEMBERED_TRAINS = 7;
const FEWEST_TRAINS = 3;
/** A gap that travels is overdue at no platform for a while between two of them. */
const QUIET_TO_END: Seconds = 5 * MINUTE;
/** After this long, the platform is out of service and its headway is learnt afresh. */
const LONGEST_GAP: Seconds = 3 * HOUR;

/** Notes the platforms that a run has just reached, or still stands at. */
export function notePassages(monitor: Monitor, run: Run, time: Seconds): void {
  for (const call of run.calls) {
    // At its first stop, a train is in service only once it leaves.
    if (!isReached(call) || (call.isFirst && call.firstGoneAt === null)) continue;
    const { stopId, trip } = call;
    const direction = directionOf(stopId, trip);
    const key = keyOf(monitor, run, stopId, trip);
    const platform = getOrCreate(monitor.state.platforms, key, (): PlatformService => ({
      passages: [],
      occupiedAt: time,
    }));
    if (call.firstGoneAt === null && run.phase !== 'FINISHED') platform.occupiedAt = time;
    if (platform.passages.some(({ callId }) => callId === call.id)) continue;
    const passage = {
      callId: call.id,
      run: run.number,
      time,
      feed: feedOf(run),
      routeId: trip.routeId ?? '',
      trainId: trip.trainId,
      direction,
      stopId,
    };
    platform.passages = [...platform.passages, passage].slice(-REMEMBERED_TRAINS);
    platform.occupiedAt = time;
  }
}

/** Feeds drop a train just short of its last stops, which it serves all the same. */
export function noteUnseenFinish(monitor: Monitor, run: Run, time: Seconds): void {
  for (const stopId of run.stopIdsToGo) {
    if (stopId === null) continue;
    const platform = monitor.state.platforms.get(keyOf(monitor, run, stopId, run.trip));
    if (platform) platform.occupiedAt = time;
  }
}

function keyOf({ runs }: Monitor, run: Run, stopId: string, trip: Run['trip']): string {
  const direction = platformDirection(stopId, trip);
  return `${platformKey(runs, feedOf(run), stopId, trip)}\n${direction}`;
}

/** Call each minute. */
export function checkGaps(monitor: Monitor, working: ReadonlySet<string>, time: Seconds): void {
  const { state } = monitor;
  for (const [key, platform] of state.platforms) {
    const last = platform.passages.at(-1);
    // A train may have come and gone while one of its feeds was at fault.
    const isBlind = platform.passages.some(({ feed }) => !working.has(feed));
    if (!last || isBlind || time - platform.occupiedAt > LONGEST_GAP) {
      state.platforms.delete(key);
      continue;
    }
    const reason =
      time - platform.occupiedAt > LEAST_EXCESS && whyLong(monitor, platform, last, time);
    if (reason) noteOverdue(monitor, platform, last, reason, time);
  }
  state.gaps = state.gaps.filter((gap) => {
    if (gap.event && time - gap.overdueAt >= QUIET_TO_END) {
      const how = working.has(gap.event.feed_id)
        ? 'No platform is overdue any more'
        : 'The feed is at fault, so the gap can no longer be seen';
      raiseEnd(monitor, time, gap.event, 'LONG_GAP_ENDED', how);
      gap.event = null;
    }
    return time - gap.overdueAt < LONGEST_GAP;
  });
}

/** What the wait is measured against, if it is long. */
function whyLong(
  monitor: Monitor,
  { passages, occupiedAt }: PlatformService,
  last: Passage,
  time: Seconds,
): string | undefined {
  const { gtfs, zone } = monitor.settings;
  const wait = time - occupiedAt;
  const routeIds = new Set(passages.map(({ routeId }) => routeId));
  const scheduled = gtfs.callsBetween(
    { stopId: last.stopId, routeIds, direction: last.direction },
    occupiedAt + MINUTE,
    time,
    zone,
  );
  if (scheduled !== undefined) {
    return scheduled >= MISSED_TRAINS && wait >= SHORTEST_SCHEDULED
      ? `the schedule has ${scheduled} in that time`
      : undefined;
  }
  if (passages.length < FEWEST_TRAINS) return undefined;
  const usual = usualHeadway(passages);
  const routeHeadways = [...groupBy(passages, ({ routeId }) => routeId).values()]
    .filter((ofRoute) => ofRoute.length > 1)
    .map(usualHeadway);
  // A few trains of different routes may be one bunch, which says nothing of the pause after it.
  if (routeHeadways.length === 0 && passages.length < REMEMBERED_TRAINS) return undefined;
  const isLong =
    wait > USUAL_HEADWAYS * usual &&
    wait > usual + LEAST_EXCESS &&
    (routeHeadways.length === 0 || wait > ROUTE_HEADWAYS * Math.min(...routeHeadways));
  return isLong && isTrainComing(monitor, passages, last.stopId)
    ? `one usually comes every ${inMinutes(usual)}`
    : undefined;
}

/** Where trains come in bunches, the median alone would make the usual pause look long. */
function usualHeadway(passages: readonly Passage[]): Seconds {
  const headways = passages
    .slice(1)
    .map((passage, at) => passage.time - (passages[at] as Passage).time);
  return Math.max(median(headways), sum(headways, (headway) => headway) / headways.length);
}

/** Without a schedule, only this tells a gap from the end of the day's service. */
function isTrainComing({ runs }: Monitor, passages: readonly Passage[], stopId: string): boolean {
  for (const run of runs.runs.values()) {
    if (run.phase === 'FINISHED' || (run.phase === 'WAITING' && run.absentSince !== null)) continue;
    const direction = directionOf(stopId, run.trip);
    if (!passages.some((each) => each.routeId === run.trip.routeId && each.direction === direction))
      continue;
    if (run.stopIdsToGo.includes(stopId)) return true;
    // Where the feed does not list all its stops, any train that started after the last one is taken to come.
    const isUnlisted = run.listedAt === null || hasPartialLists(runs.feeds.get(feedOf(run)));
    const hasPassed =
      run.visited.some((each) => each.stopId === stopId) ||
      passages.some((each) => each.run === run.number);
    if (isUnlisted && !hasPassed && (run.startedAt !== null || run.phase === 'WAITING'))
      return true;
  }
  return false;
}

/** A gap that is open on the same line, or that followed the same train, is this gap. */
function noteOverdue(
  monitor: Monitor,
  { passages, occupiedAt }: PlatformService,
  last: Passage,
  reason: string,
  time: Seconds,
): void {
  const named = passages.findLast(({ routeId }) => isChosen(monitor.settings, routeId));
  if (!named) return;
  const lines = passages.map(({ routeId, direction }) => `${routeId}\n${direction}`);
  const isSame = (gap: LongGap): boolean =>
    (gap.event !== null && lines.some((line) => gap.lines.includes(line))) ||
    gap.behindRuns.includes(last.run);
  const wait = time - occupiedAt;
  const noun = nounOf(monitor, { trainId: null, ...named });
  const evidence = `No ${noun} at ${stopName(monitor, named.stopId)} for ${inMinutes(wait)}, where ${reason}.`;
  let gap = monitor.state.gaps.find(isSame);
  if (!gap) {
    const event = raise(monitor, time, {
      kind: 'LONG_GAP',
      level: 'MINOR',
      feed_id: named.feed,
      route_id: named.routeId || null,
      stop_id: named.stopId,
      since: isoTime(occupiedAt),
      evidence,
    });
    monitor.state.gaps.push((gap = { event, lines: [], behindRuns: [], overdueAt: time }));
  }
  gap.lines = [...new Set([...gap.lines, ...lines])];
  gap.behindRuns = [...new Set([...gap.behindRuns, last.run])];
  if (gap.overdueAt < time || wait > (gap.longestWait ?? 0))
    [gap.longestWait, gap.latest] = [wait, evidence];
  gap.overdueAt = time;
}
