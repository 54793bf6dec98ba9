import type { Run, Sighting, Step } from '../state.js';
import type { Fact } from './facts.js';

/** A vehicle that skips more places in its sequence than this has not just passed them. */
export const MOST_MISSED = 20;

/**
 * With no schedule, the stops between two reports are those at which other vehicles of the route were
 * seen with those sequences. Returns whether any may have gone without a call.
 */
export function* missedStops(
  { feed: { stopsBySequence } }: Step,
  { trip }: Run,
  before: Pick<Sighting, 'stopSequence' | 'clock'>,
  now: Pick<Sighting, 'stopSequence' | 'clock' | 'stopId'>,
): Generator<Fact, boolean> {
  const [from, to] = [before.stopSequence, now.stopSequence];
  if (from === null || to === null || now.stopId === null) return false;
  const keyOf = (sequence: number): string => `${trip.routeId}\n${trip.directionId}\n${sequence}`;
  stopsBySequence.set(keyOf(to), now.stopId);
  let hasMissed = false;
  for (let sequence = from + 1; sequence < to && sequence - from <= 10 * MOST_MISSED; sequence++) {
    const stopId = stopsBySequence.get(keyOf(sequence));
    if (stopId === undefined) continue;
    hasMissed = true;
    yield {
      type: 'Missed',
      stopId,
      from: before.clock,
      to: now.clock,
      flaw: 'call_between_reports',
    };
  }
  // Sequences that run in tens leave out no stop.
  return hasMissed || (to - from > 1 && (to - from !== 10 || to % 10 !== 0));
}
