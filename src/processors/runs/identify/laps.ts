/** A trip's ids can be used again on one day: by a circulator, a second vehicle or agency, or in the repeated hour. */
import { getOrCreate } from '../../../common/collections.js';
import type { IsoDate } from '../../../common/time-zone.js';
import type { Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import type { Gtfs } from '../../../gtfs/gtfs.js';
import { addDays } from '../../../tables/days.js';
import { conventionsOf } from '../conventions.js';
import { LONGEST_STEP } from '../feeds.js';
import { metresBetween } from '../metres.js';
import type { Observation } from '../normalise/observation.js';
import { dueAt, isReached, isSamePlace, type Laps, type Run, type RunsState } from '../state.js';
import { scheduleOf, type Trip } from '../trip.js';

/** A report can waver by a stop or two. One that goes back further has started again. */
const FEWEST_STOPS_BACK = 3;
/** A bus that waits for its trip, or has only just begun it, is this near to its first stop. */
const NEAR_START_METRES = 300;

export function lapsOf({ laps }: RunsState, date: IsoDate, trip: Trip): Laps {
  const ofDate = getOrCreate(laps, date, () => new Map<string, Laps>());
  return getOrCreate(ofDate, conventionsOf(trip).stableIds(trip).join('\n'), () => ({ count: 0 }));
}

/** A run that made no call gives its ids back. */
export function noteForgotten(state: RunsState, run: Run): void {
  const laps = lapsOf(state, run.date, run.trip);
  const endedAt = run.visited.at(-1)?.stopId;
  if (endedAt) laps.endedAt = endedAt;
  else if (laps.count === run.lap + 1) laps.count--;
}

export function forgetOldDays({ laps, matched }: RunsState, today: IsoDate): void {
  for (const days of [laps, matched]) {
    for (const date of days.keys()) if (date < addDays(today, -2)) days.delete(date);
  }
}

/** Whether a known run is reported at the start of its trip again. */
export function startsAgain(
  run: Run,
  { vehicle }: Observation,
  listed: readonly StopTimeUpdate[],
  time: Seconds,
): boolean {
  const made = run.visited.length + run.calls.length;
  const origin = run.visited[0] ?? run.calls[0];
  if (!origin || run.phase === 'WAITING') return false;
  const isOver = run.phase === 'FINISHED' || run.absentSince !== null;
  const [first, second] = listed;
  if (first) {
    if (!isOver || !second || (dueAt(second) ?? 0) <= time || run.visited.length === 0)
      return false;
    if (first.stopSequence !== null) return first.stopSequence <= (origin.stopSequence ?? -1);
    // Without sequences, a loop's return to its first stop is told by the stop that follows.
    const next = run.visited[1];
    return (
      isSamePlace(first, origin) &&
      (run.phase === 'FINISHED' || (next !== undefined && isSamePlace(second, next)))
    );
  }
  if (!vehicle || (run.listedAt !== null && !isOver) || made < FEWEST_STOPS_BACK) return false;
  if (vehicle.stopSequence === null || !conventionsOf(run.trip).hasSequences) {
    return (
      run.absentSince !== null &&
      run.listedAt === null &&
      vehicle.stopId !== null &&
      isSamePlace(vehicle, origin) &&
      !isSamePlace(vehicle, run.vehicle ?? origin)
    );
  }
  const passed = [...run.visited, ...run.calls.filter(isReached)].filter(
    ({ stopSequence }) => (stopSequence ?? -1) > (vehicle.stopSequence ?? 0),
  );
  return passed.length >= Math.max(FEWEST_STOPS_BACK - 1, made / 2);
}

/** Whether a vehicle that is placed by its position has done its trip, and is at the first stop again. */
export function isBackAtStart(
  gtfs: Gtfs,
  run: Run,
  { vehicle }: Observation,
  time: Seconds,
): boolean {
  if (!run.place || !vehicle) return false;
  const schedule = scheduleOf(gtfs, run.trip) ?? [];
  const wasAway = time - run.seenAt > LONGEST_STEP;
  // It may have left the feed short of its last stop.
  if (run.place.next < (wasAway ? schedule.length / 2 : schedule.length)) return false;
  const [first, last] = [schedule[0], schedule.at(-1)].map((stop) =>
    gtfs.stops.get(stop?.stopId ?? ''),
  );
  // The end of a loop is at its first stop too.
  if (!wasAway && (metresBetween(first, last) ?? 0) <= 2 * NEAR_START_METRES) return false;
  return (metresBetween(vehicle.position, first) ?? Infinity) <= NEAR_START_METRES;
}
