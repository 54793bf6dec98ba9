/** Finds missing and stalled vehicles, disrupted routes and faulty feeds. It asks `runs` where trains are. */
import { getOrCreate } from '../../common/collections.js';
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import type { FeedSnapshot, Findings } from '../processor.js';
import type { RunChanges } from '../runs/index.js';
import { isAtFault, isCutShort, noteWhole, raiseFault } from './feed-health.js';
import { followVehicles, noteAbsences } from './fleet.js';
import { recordHistory } from './history.js';
import { notePassages } from './long-gaps.js';
import { passMinute } from './minute.js';
import { noteRouting } from './reroutes.js';
import { newRoute } from './route-level.js';
import { noteRunTime } from './slow-sections.js';
import { isChosen, ownerOf, routeKeyOf, type Monitor, type Vehicle } from './state.js';
import { noteVisits } from './visits.js';

/** When every feed is silent for longer than this, the minutes after it leave no rows. */
const LONGEST_REPORTED_GAP: Seconds = 3 * HOUR;

/** Passes the minutes before a snapshot. Call it before `runs` has taken the snapshot in. */
export function advanceClock(monitor: Monitor, time: Seconds): void {
  const from = monitor.state.clock ?? time;
  const until = Math.min(time, from + LONGEST_REPORTED_GAP);
  for (let minute = from - (from % MINUTE) + MINUTE; minute <= until; minute += MINUTE) {
    passMinute(monitor, minute);
  }
  monitor.state.clock = time;
}

export function monitorSnapshot(
  monitor: Monitor,
  snapshot: FeedSnapshot,
  { observed, completed }: RunChanges,
): Findings {
  const { state, settings } = monitor;
  const { feed: name, time } = snapshot;
  const feed = getOrCreate(state.feeds, name, () => ({
    wholeAt: time,
    wholeOrder: [],
    fault: null,
  }));
  if (isAtFault(feed, time)) raiseFault(monitor, name, feed);

  for (const run of observed.values()) if (run) notePassages(monitor, run, time);
  const { present, onRuns } = followVehicles(monitor, feed, snapshot, observed);
  for (const [vehicle, run] of onRuns) {
    if (vehicle.isRunning) noteRunning(monitor, vehicle, run.delay);
  }
  for (const each of completed) {
    if (!isChosen(settings, each.call.trip.routeId)) continue;
    noteRunTime(monitor, each, time);
    noteRouting(monitor, each, time);
  }
  if (!isCutShort(monitor, feed, present, time)) {
    noteAbsences(monitor, feed, time);
    noteWhole(monitor, name, feed, present, time);
  }
  return {
    arrivals: noteVisits(monitor, snapshot, observed),
    flaws: recordHistory(monitor, snapshot, observed),
  };
}

/** When every feed is silent, feed time stands still, and only the wall clock can tell. */
export function raiseSilence(monitor: Monitor): void {
  for (const [name, feed] of monitor.state.feeds) raiseFault(monitor, name, feed);
}

function noteRunning({ state }: Monitor, vehicle: Vehicle, delay: number | null): void {
  const { feed, seenAt } = vehicle;
  const route = getOrCreate(state.routes, routeKeyOf(state, vehicle), () => newRoute(feed, seenAt));
  route.owner = ownerOf(vehicle);
  route.feed = feed;
  route.seenAt = seenAt;
  if (delay === null) return;
  route.window.delaySum += delay;
  route.window.delayCount++;
}
