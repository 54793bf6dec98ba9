/** Turns completed calls into rows, once every train that came before each of them is known. */
import { append, getOrCreate } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Emit } from '../processor.js';
import { isReached } from '../runs/calls.js';
import type { CompletedCall } from '../runs/complete.js';
import { directionOf, platformKey } from '../runs/platforms.js';
import { isGap, type RunChanges } from '../runs/runs.js';
import { feedOf, isSubway, type Call, type RunsState } from '../runs/state.js';
import { addPassage, headwaysOf, trimPassages, type Passage, type Platform } from './headways.js';
import { stopEventRow, trackOf } from './row.js';

/** A call waits no longer than this for one that may have come before it. */
const LONGEST_WAIT: Seconds = 15 * MINUTE;
const TRIM_EVERY: Seconds = 10 * MINUTE;

export interface StopEventsState {
  platforms: Map<string, Platform>;
  waiting: { completed: CompletedCall; platform: string; passage: Passage; since: Seconds }[];
  trimmedAt: Seconds;
}

export interface StopEventsContext {
  state: StopEventsState;
  runs: RunsState;
  /** Headways count the trains of every route, but only these get rows. Undefined for all. */
  routes: ReadonlySet<string> | undefined;
  emit: Emit;
}

export const emptyStopEvents = (): StopEventsState => ({
  platforms: new Map(),
  waiting: [],
  trimmedAt: 0,
});

export function addCalls(
  { state, runs }: StopEventsContext,
  changes: Pick<RunChanges, 'completed' | 'missed'>,
  time: Seconds,
): void {
  const platformAt = (key: string): Platform =>
    getOrCreate(state.platforms, key, () => ({ feeds: [], passages: [] }));
  for (const completed of changes.completed) {
    const { call, feed, kind, arrival, departure } = completed;
    // A train that starts here unseen is first known to be here when it leaves.
    const known = (arrival ?? (kind === 'FIRST' ? departure : null))?.time;
    const latest = call.stopped?.firstClock ?? departure?.time;
    // A train that waited at its first stop and never left was not in service.
    if (kind === 'FIRST' ? !departure : (known ?? latest) === undefined) continue;
    const passage = {
      id: call.id,
      time: known ?? latest ?? time,
      isTimeKnown: known !== undefined,
      departure: departure?.time ?? null,
      track: trackOf(completed),
      direction: headwayDirection(call),
    };
    const platform = platformKey(runs, feed, call.stopId, call.trip);
    addPassage(platformAt(platform), feed, passage);
    if (arrival ?? departure) state.waiting.push({ completed, platform, passage, since: time });
  }
  for (const { run, stopId, from, to } of changes.missed) {
    const unknown = {
      id: '',
      time: Math.round((from + to) / 2),
      isTimeKnown: false,
      departure: null,
      track: null,
    };
    const direction = headwayDirection({ stopId, trip: run.trip });
    addPassage(platformAt(platformKey(runs, feedOf(run), stopId, run.trip)), feedOf(run), {
      ...unknown,
      direction,
    });
  }
}

/** Emits the rows whose headways can no longer change. */
export function emitSettled(context: StopEventsContext, time: Seconds): void {
  const { state, runs } = context;
  if (state.waiting.length === 0) return;
  // By the clock, so that no row depends on when the input began.
  const isTrimDue = Math.floor(time / TRIM_EVERY) !== Math.floor(state.trimmedAt / TRIM_EVERY);
  const open = openCalls(
    runs,
    isTrimDue ? state.platforms.keys() : state.waiting.map(({ platform }) => platform),
  );
  state.waiting = state.waiting.filter((entry) => {
    const { completed, platform, passage, since } = entry;
    const at = (completed.kind === 'FIRST' ? passage.departure : null) ?? passage.time;
    const before = (open.get(platform) ?? []).filter((each) => each.time <= at);
    const isBehind = (name: string): boolean => {
      const feed = runs.feeds.get(name);
      return feed !== undefined && feed.time <= at && !isGap(feed, time - feed.time);
    };
    const isUnsettled = before.length > 0 || state.platforms.get(platform)?.feeds.some(isBehind);
    if (isUnsettled && time - since < LONGEST_WAIT) return true;
    emitRow(
      context,
      entry,
      true,
      before.filter(({ isTimeKnown }) => isTimeKnown),
    );
    return false;
  });

  if (!isTrimDue) return;
  state.trimmedAt = time;
  for (const { platform, passage } of state.waiting) append(open, platform, passage);
  for (const [key, platform] of state.platforms) {
    // A call that is still to be written needs the train before it, however long ago that came.
    const oldest = Math.min(time, ...(open.get(key) ?? []).map((each) => each.time));
    if (!trimPassages(platform, oldest)) state.platforms.delete(key);
  }
}

/** For the end of the input. More of it could have changed these rows, and they say so. */
export function emitAll(context: StopEventsContext): void {
  for (const entry of context.state.waiting.splice(0)) emitRow(context, entry, false, []);
}

/** @param standing Trains that came before it and have not left. Their first sighting stands for their arrival. */
function emitRow(
  { state, runs, routes, emit }: StopEventsContext,
  { completed, platform, passage }: StopEventsState['waiting'][number],
  isFinal: boolean,
  standing: Passage[],
): void {
  if (routes && !routes.has(completed.call.trip.routeId ?? '')) return;
  const { feeds = [], passages = [] } = state.platforms.get(platform) ?? {};
  const all =
    standing.length === 0 ? passages : [...standing, ...passages].sort((a, b) => a.time - b.time);
  const headways = headwaysOf(passage, completed.kind === 'FIRST', { feeds, passages: all }, runs);
  emit(STOP_EVENTS, stopEventRow(completed, headways, isFinal));
}

/** The calls at these platforms that are not complete, each with the earliest time that it is likely to get. */
function openCalls(runs: RunsState, platforms: Iterable<string>): Map<string, Passage[]> {
  const open = new Map(Array.from(platforms, (key) => [key, [] as Passage[]]));
  for (const run of runs.runs.values()) {
    for (const call of run.calls) {
      if (!isReached(call) && (run.phase !== 'UNDER_WAY' || run.absentSince !== null)) continue;
      const passages = open.get(platformKey(runs, feedOf(run), call.stopId, call.trip));
      if (!passages) continue;
      const sighted = call.stopped?.firstClock;
      const likely = call.isFirst
        ? call.lastListedAt
        : isReached(call)
          ? (call.approachingAt ?? call.lastListedAt)
          : call.predictedArrival;
      passages.push({
        id: call.id,
        time: sighted ?? likely ?? Infinity,
        isTimeKnown: sighted !== undefined,
        departure: null,
        track: call.actualTrack ?? call.scheduledTrack,
        direction: headwayDirection(call),
      });
    }
  }
  return open;
}

/** A subway platform has one direction, whatever each route calls it. */
function headwayDirection({ stopId, trip }: Pick<Call, 'stopId' | 'trip'>): string | null {
  return isSubway(trip) ? '' : directionOf(stopId, trip);
}
