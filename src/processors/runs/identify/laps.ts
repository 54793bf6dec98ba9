/** A trip's ids can be used again on one day: by a circulator, a second vehicle or agency, or in the repeated hour. */
import { getOrCreate } from '../../../common/collections.js';
import type { IsoDate } from '../../../common/time-zone.js';
import type { Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { addDays } from '../../../tables/days.js';
import { conventionsOf } from '../conventions.js';
import type { Observation } from '../normalise/observation.js';
import { dueAt, isReached, isSamePlace, type Laps, type Run, type RunsState } from '../state.js';
import type { Trip } from '../trip.js';

/** A report can waver by a stop or two. One that goes back further has started again. */
const FEWEST_STOPS_BACK = 3;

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
