import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { isSameStop, type StopRef } from '../state.js';

const hasDeparture = (stop: StopTimeUpdate): boolean =>
  (stop.departureTime ?? stop.departureDelay) !== null;

/**
 * A trip ends at a stop that it is to reach but not leave, so the schedule's later stops are dropped.
 * Some feeds give no departures at all, so this is believed only of a list that has, or had, others.
 *
 * @param filled The stops of `listed`, with those that the schedule adds.
 * @param knownEnd The run's last stop so far.
 */
export function endedShort(
  filled: StopTimeUpdate[],
  listed: readonly StopTimeUpdate[],
  knownEnd: StopRef | null | undefined,
): StopTimeUpdate[] {
  const [last, before] = [listed.at(-1), listed.at(-2)];
  if (!last || hasDeparture(last) || (last.arrivalTime ?? last.arrivalDelay) === null)
    return filled;
  const isEnd = before ? hasDeparture(before) : knownEnd && isSameStop(knownEnd, last);
  const at = isEnd ? filled.findLastIndex((stop) => isSameStop(stop, last)) : -1;
  return at < 0 ? filled : filled.slice(0, at + 1);
}
