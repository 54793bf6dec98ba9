import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import type { Run, Step } from '../state.js';
import type { Facts } from './facts.js';

/** Generous, since it only says for how long a headway is in doubt. */
const LONGEST_LEG: Seconds = 5 * MINUTE;

/** A trip with no vehicle has reached stops of which its update has NO_DATA. It passes them unseen. */
export function* untimedStops(
  { time }: Step,
  run: Run,
  remaining: readonly StopTimeUpdate[],
): Facts {
  const isUntimed = (stop: StopTimeUpdate | undefined): boolean =>
    stop?.scheduleRelationship === 'NO_DATA';
  const isNews = run.listedAt === null || !isUntimed(run.ahead[0]);
  if (run.vehicle !== null || run.phase === 'FINISHED' || !isUntimed(remaining[0]) || !isNews)
    return;
  for (const [at, stop] of remaining.entries()) {
    if (!isUntimed(stop) || stop.stopId === null) return;
    yield {
      type: 'Missed',
      stopId: stop.stopId,
      from: time,
      to: time + (at + 1) * LONGEST_LEG,
      flaw: 'call_without_data',
    };
  }
}
