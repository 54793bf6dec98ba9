/** Follows each train from snapshot to snapshot: who it is, where it is, and which calls it has made. */
import { getOrCreate } from '../../common/collections.js';
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import type { StopTimeUpdate } from '../../feed/snapshot.js';
import type { FeedSnapshot } from '../processor.js';
import { isReached } from './calls.js';
import { completeCalls, type CompletedCall } from './complete.js';
import { joinRelievedRuns } from './crew-relief.js';
import { recognise } from './identity.js';
import { isGhost, newRun, noteAbsence, updatePhase } from './lifecycle.js';
import { listedStops } from './listed-stops.js';
import {
  delayOf,
  isCancelled,
  mergeTrips,
  observationsOf,
  tripKey,
  vehicleIdOf,
  type Observation,
} from './observations.js';
import { catchUpWithVehicle, followList } from './shed-stops.js';
import { locate, noteSighting } from './sightings.js';
import {
  dueAt,
  feedOf,
  isSamePlace,
  isSubway,
  type Agency,
  type Feed,
  type Run,
  type RunsState,
  type Step,
} from './state.js';

/** A step between snapshots is a gap if it is this long, and this many times the feed's usual step. */
const SHORTEST_GAP: Seconds = 4 * MINUTE;
const GAP_IN_STEPS = 2.5;
/** A feed that has been silent for this long is not waited for. */
export const LONGEST_STEP: Seconds = 10 * MINUTE;
const REMEMBERED_GAPS = 16;
/** How long a run is kept after it was last seen. One that was under way may come back. */
const KEPT: Record<Run['phase'], Seconds> = {
  WAITING: 15 * MINUTE,
  UNDER_WAY: 2 * HOUR,
  FINISHED: 15 * MINUTE,
};

/** What one snapshot has changed. */
export interface RunChanges extends Pick<Step, 'flaws' | 'missed'> {
  /** Each trip in the snapshot, with its run unless it names no trip or is cancelled. */
  observed: Map<Observation, Run | undefined>;
  completed: CompletedCall[];
}

export function followRuns(state: RunsState, snapshot: FeedSnapshot, agency: Agency): RunChanges {
  const { feed: feedName, time, details } = snapshot;
  const step: Step = {
    state,
    agency,
    feedName,
    feed: advanceFeed(state, feedName, time),
    time,
    flaws: [],
    missed: [],
  };
  const completed = forgetOldRuns(state, time);
  const own = [...state.runs.values()].filter(
    (run) => run.updatesFeed === feedName || run.vehiclesFeed === feedName,
  );

  const observations = observationsOf(details, agency.gtfs);
  const named = observations.filter(({ trip }) => tripKey(trip) !== null);
  const known = recognise(step, named, own);
  const observed = new Map<Observation, Run | undefined>(
    observations.map((seen) => [seen, undefined]),
  );
  // The lettered lines count from 0, which their feeds leave out.
  const isFromZero =
    named.some(({ trip, vehicle }) => isSubway(trip) && vehicle?.stopSequence === null) ||
    details.vehicles.some(({ stopSequence }) => stopSequence === 0);

  const present = new Set<Run>();
  for (const seen of named) {
    let run = known.get(seen);
    if (isCancelled(seen)) {
      if (run) cancel(run);
      continue;
    }
    const listed = seen.update ? listedStops(step, seen.trip, seen.update, run?.ahead ?? []) : [];
    if (!run || startsAgain(run, listed, time)) {
      const started = newRun(step, seen, listed, isFromZero ? 0 : 1, run);
      run = Object.assign(run ?? started, started);
      state.runs.set(run.number, run);
    }
    observe(step, run, seen, listed);
    observed.set(seen, run);
    present.add(run);
  }

  const vehicleIds = new Set(named.map(({ vehicle }) => vehicle?.vehicleId));
  for (const run of own) {
    if (present.has(run) || run.absentSince !== null || isInOtherFeed(state, run, feedName))
      continue;
    noteAbsence(step, run);
    updatePhase(step, run);
    // A bus that is now on its next trip has finished this one.
    if (run.vehicleId !== null && vehicleIds.has(run.vehicleId)) run.phase = 'FINISHED';
  }
  const runs = [...new Set([...own, ...present])];
  joinRelievedRuns(runs);
  for (const run of runs) completed.push(...completeCalls(state, run, time, false));
  return { observed, completed, flaws: step.flaws, missed: step.missed };
}

/** For the end of the input: every call that has been reached, as far as it is known. */
export function completeAll(state: RunsState): CompletedCall[] {
  return [...state.runs.values()].flatMap((run) => completeCalls(state, run, run.seenAt, true));
}

function observe(step: Step, run: Run, seen: Observation, listed: StopTimeUpdate[]): void {
  const { update, vehicle } = seen;
  const before = run.vehicle;
  run.trip = mergeTrips(run.trip, seen.trip);
  run.vehicleId = vehicleIdOf(seen) ?? run.vehicleId;
  run.seenAt = step.time;
  run.absentSince = null;
  if (vehicle) {
    run.vehiclesFeed = step.feedName;
    step.feed.updatesFeed = update ? step.feedName : (run.updatesFeed ?? step.feed.updatesFeed);
    locate(step, run, vehicle, update ? listed : run.ahead);
  }
  if (update) {
    run.updatesFeed = step.feedName;
    run.delay = delayOf(update);
  }
  if (run.phase === 'FINISHED' && run.calls.length === 0 && isGhost(seen, listed, step.time))
    return;

  if (update) followList(step, run, listed);
  else if (run.listedAt !== null) catchUpWithVehicle(step, run);
  if (vehicle) noteSighting(step, run, vehicle, before);
  updatePhase(step, run);
}

function cancel(run: Run): void {
  run.phase = 'FINISHED';
  run.ahead = [];
  run.calls = run.calls.filter(isReached);
}

/** A finished trip is listed from its beginning again, as a shuttle's can be. */
function startsAgain(run: Run, [first, second]: StopTimeUpdate[], time: Seconds): boolean {
  if (run.phase !== 'FINISHED' || run.calls.length > 0 || isSubway(run.trip) || !first || !second)
    return false;
  const [origin] = run.visited;
  return origin !== undefined && isSamePlace(first, origin) && (dueAt(second) ?? 0) > time;
}

/** Its vehicle and its trip update come in two feeds, and the other one still has it. */
function isInOtherFeed({ feeds }: RunsState, run: Run, feed: string): boolean {
  const other = run.updatesFeed === feed ? run.vehiclesFeed : feedOf(run);
  if (other === null || other === feed) return false;
  const seenThere = other === run.updatesFeed ? run.listedAt : run.vehicle?.time;
  return seenThere === feeds.get(other)?.time;
}

function advanceFeed({ feeds }: RunsState, name: string, time: Seconds): Feed {
  const feed = getOrCreate(feeds, name, (): Feed => ({
    time,
    previousTime: null,
    usualStep: null,
    gaps: [],
    updatesFeed: null,
    votes: { arrivalClock: 0, departureClock: 0, partialLists: 0 },
    stopsBySequence: new Map(),
  }));
  if (time === feed.time) return feed;
  const step = time - feed.time;
  if (isGap(feed, step))
    feed.gaps = [...feed.gaps, { from: feed.time, to: time }].slice(-REMEMBERED_GAPS);
  const usual = feed.usualStep ?? Math.min(step, LONGEST_STEP);
  feed.usualStep = Math.round(usual + (Math.min(step, 2 * usual) - usual) / 4);
  feed.previousTime = feed.time;
  feed.time = time;
  return feed;
}

export function isGap({ usualStep }: Feed, step: Seconds): boolean {
  return (
    step > LONGEST_STEP || (step > SHORTEST_GAP && step > GAP_IN_STEPS * (usualStep ?? Infinity))
  );
}

/** Completes the calls of runs whose feed has fallen silent, and removes runs that are long gone. */
function forgetOldRuns(state: RunsState, time: Seconds): CompletedCall[] {
  const completed: CompletedCall[] = [];
  for (const [number, run] of state.runs) {
    if (time - run.seenAt <= LONGEST_STEP) continue;
    completed.push(...completeCalls(state, run, time, true));
    if (time - run.seenAt > KEPT[run.phase]) state.runs.delete(number);
  }
  return completed;
}
