/**
 * Where a subway train changes crews, the feed ends one trip and starts another at the same platform.
 * A train that turns round starts from the platform of the other direction, so it is not taken for one.
 */
import { MINUTE, type Seconds } from '../../../common/time.js';
import { conventionsOf } from '../conventions.js';
import { isReached, type Call, type Run } from '../state.js';

/** The new trip is at the platform within this long of the old. */
const HANDED_OVER_WITHIN: Seconds = 5 * MINUTE;

/** Each run that has begun where another ended, with that one. */
export function* reliefsAmong(runs: readonly Run[]): Generator<{ next: Run; relieved: Run }> {
  for (const next of runs) {
    const start = next.calls[0];
    if (!start?.isFirst || !isReached(start) || !conventionsOf(next.trip).splitsTripsAtRelief)
      continue;
    const relieved = runs.find((run) => run !== next && endsAt(run, start));
    if (relieved) yield { next, relieved };
  }
}

function endsAt({ trip, calls, lastStop }: Run, start: Call): boolean {
  const end = calls.at(-1);
  if (end?.stopId !== start.stopId || lastStop?.stopId !== start.stopId || end.isFirst)
    return false;
  return (
    trip.routeId === start.trip.routeId &&
    isReached(end) &&
    Math.abs(reachedAt(end) - reachedAt(start)) <= HANDED_OVER_WITHIN
  );
}

const reachedAt = (call: Call): Seconds => call.stopped?.firstAt ?? call.firstGoneAt ?? 0;
