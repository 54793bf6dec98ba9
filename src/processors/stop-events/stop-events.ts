/** Turns completed calls into rows, once every train that came before each of them is known. */
import { append, getOrCreate } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Emit } from '../processor.js';
import { feedOf, isGap, isReached, modeOf, platformDirection, platformKey } from '../runs/index.js';
import type { Call, CompletedCall, RunChanges, RunsState } from '../runs/index.js';
import { addPassage, headwaysOf, trimPassages, type Passage, type Platform } from './headways.js';
import { isWritten, stopEventRow, trackOf } from './row.js';

/** A call waits no longer than this for one that may have come before it. */
const LONGEST_WAIT: Seconds = 15 * MINUTE;
/** A position or a record tells of a passage only with the vehicle's next report, which can take this long. */
const LATEST_REPORT: Seconds = 4 * MINUTE;
/** However many feeds there are, the waiting calls are looked at only this often. */
const CHECK_EVERY: Seconds = 15;
const TRIM_EVERY: Seconds = 10 * MINUTE;

export interface StopEventsState {
  platforms: Map<string, Platform>;
  waiting: { completed: CompletedCall; platform: string; passage: Passage; since: Seconds }[];
  trimmedAt: Seconds;
  checkedAt?: Seconds;
}

/** A call that is not complete, with the earliest time that it is likely to get. */
type OpenPassage = Passage & { earliest: Seconds };

export interface StopEventsContext {
  state: StopEventsState;
  runs: RunsState;
  gtfs: Gtfs;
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
  { state, runs, gtfs }: StopEventsContext,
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
    if (kind === 'FIRST' ? !isWritten(completed) : (known ?? latest) === undefined) continue;
    const passage = {
      id: call.id,
      time: known ?? latest ?? time,
      isTimeKnown: known !== undefined,
      departure: departure?.time ?? null,
      track: trackOf(completed),
      kind,
      ...vehicleOf(call, gtfs),
    };
    const platform = platformKey(runs, feed, call.stopId, call.trip);
    addPassage(platformAt(platform), feed, passage);
    if (isWritten(completed)) state.waiting.push({ completed, platform, passage, since: time });
  }
  for (const { run, stopId, from, to } of changes.missed) {
    const platform = platformAt(platformKey(runs, feedOf(run), stopId, run.trip));
    (platform.unseen ??= []).push({
      from,
      to,
      direction: platformDirection(stopId, run.trip),
      routeId: run.trip.routeId,
    });
  }
}

function vehicleOf(
  { stopId, trip, vehicleId }: Call,
  gtfs: Gtfs,
): Pick<Passage, 'direction' | 'routeId' | 'vehicleId' | 'isTrain'> {
  const mode = modeOf(trip, gtfs);
  return {
    direction: platformDirection(stopId, trip),
    routeId: trip.routeId,
    vehicleId,
    isTrain: mode !== 'BUS' && mode !== 'TROLLEYBUS',
  };
}

/** Emits the rows whose headways can no longer change. */
export function emitSettled(context: StopEventsContext, time: Seconds): void {
  const { state, runs } = context;
  // By the clock, so that no row depends on when the input began.
  const isDue = (every: Seconds, last = 0): boolean =>
    Math.floor(time / every) !== Math.floor(last / every);
  if (state.waiting.length === 0 || !isDue(CHECK_EVERY, state.checkedAt)) return;
  state.checkedAt = time;
  const isTrimDue = isDue(TRIM_EVERY, state.trimmedAt);
  const isRipe = ({ completed: { call }, passage }: StopEventsState['waiting'][number]): boolean =>
    call.stopped !== null ||
    !(call.knownArrival ?? call.knownDeparture) ||
    time - passage.time >= LATEST_REPORT;
  const open = openCalls(
    context,
    isTrimDue
      ? state.platforms.keys()
      : state.waiting.filter(isRipe).map(({ platform }) => platform),
  );
  state.waiting = state.waiting.filter((entry) => {
    if (!isRipe(entry)) return true;
    const { completed, platform, passage, since } = entry;
    const at = (completed.kind === 'FIRST' ? passage.departure : null) ?? passage.time;
    const before = (open.get(platform) ?? []).filter(({ earliest }) => earliest <= at);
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
      before.filter((each) => each.isTimeKnown && each.time <= at),
    );
    return false;
  });

  if (!isTrimDue) return;
  state.trimmedAt = time;
  for (const { platform, passage } of state.waiting)
    append(open, platform, { ...passage, earliest: passage.time });
  for (const [key, platform] of state.platforms) {
    // A call that is still to be written needs the train before it, however long ago that came.
    const oldest = Math.min(time, ...(open.get(key) ?? []).map(({ earliest }) => earliest));
    if (!trimPassages(platform, oldest)) state.platforms.delete(key);
  }
}

/** For the end of the input. More of it could have changed these rows, and they say so. */
export function emitAll(context: StopEventsContext): void {
  for (const entry of context.state.waiting.splice(0)) emitRow(context, entry, false, []);
}

/** @param standing Trains that came before it and have not left. Their first sighting stands for their arrival. */
function emitRow(
  { state, runs, gtfs, routes, emit }: StopEventsContext,
  { completed, platform, passage }: StopEventsState['waiting'][number],
  isFinal: boolean,
  standing: Passage[],
): void {
  if (routes && !routes.has(completed.call.trip.routeId ?? '')) return;
  const known = state.platforms.get(platform) ?? { feeds: [], passages: [] };
  const passages =
    standing.length === 0
      ? known.passages
      : [...standing, ...known.passages].sort((a, b) => a.time - b.time);
  const headways = headwaysOf({ ...passage, kind: completed.kind }, { ...known, passages }, runs);
  emit(STOP_EVENTS, stopEventRow(completed, headways, isFinal, gtfs));
}

/** The calls at these platforms that are not complete. */
function openCalls(
  { runs, gtfs }: StopEventsContext,
  platforms: Iterable<string>,
): Map<string, OpenPassage[]> {
  const open = new Map(Array.from(platforms, (key) => [key, [] as OpenPassage[]]));
  for (const run of runs.runs.values()) {
    for (const call of run.calls) {
      if (!isReached(call) && (run.phase !== 'UNDER_WAY' || run.absentSince !== null)) continue;
      const passages = open.get(platformKey(runs, feedOf(run), call.stopId, call.trip));
      if (!passages) continue;
      const sighted =
        call.placedAt ??
        call.stopped?.firstClock ??
        (call.knownArrival ?? call.knownDeparture)?.time;
      const likely = call.isFirst
        ? call.lastListedAt
        : isReached(call)
          ? (call.approachingAt ?? call.lastListedAt)
          : call.predictedArrival;
      passages.push({
        id: call.id,
        time: sighted ?? likely ?? Infinity,
        earliest: Math.min(sighted ?? Infinity, likely ?? Infinity),
        isTimeKnown: sighted !== undefined,
        departure: null,
        track: call.actualTrack ?? call.scheduledTrack,
        ...vehicleOf(call, gtfs),
      });
    }
  }
  return open;
}
