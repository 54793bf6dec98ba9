/**
 * The lettered lines predict a train's next stop at the time that it was placed at this one, plus the
 * scheduled leg, or at a minute from now if that is later. The leg is the difference of the two stops'
 * predictions in the list before.
 */
import { MINUTE, type Seconds } from '../../../common/time.js';
import type { StopTimeUpdate } from '../../../feed/snapshot.js';
import { conventionsOf } from '../conventions.js';
import { hasArrivalClock, vote } from '../feeds.js';
import { dueAt, findCall, isSamePlace, type Run, type Step } from '../state.js';
import type { Facts } from './facts.js';

const SOONEST_PREDICTION: Seconds = MINUTE;
/** A feed is made up to this long before the time in its header. */
const HEADER_LAG: Seconds = 15;
/** The rule is believed while at least nine of its results in ten lie between their two snapshots. */
const VOTES_OF_A_MISS = 9;

/**
 * Call after the list has been followed, and before the vehicle has.
 * @param earlier The stops that were ahead at `earlierAt`.
 */
export function* arrivalFacts(
  { time, feed }: Step,
  run: Run,
  listed: readonly StopTimeUpdate[],
  earlier: readonly StopTimeUpdate[],
  earlierAt: Seconds | null,
): Facts {
  const { vehicle } = run;
  if (
    vehicle?.status !== 'STOPPED_AT' ||
    earlierAt === null ||
    !conventionsOf(run.trip).predictsFromArrival
  )
    return;
  const call = findCall(run, vehicle);
  if (!call || call.isFirst || call.stopped || call.firstGoneAt !== null || hasArrivalClock(feed))
    return;
  const [at, was] = [listed, earlier].map((stops) =>
    stops.findIndex((stop) => isSamePlace(stop, call)),
  );
  const timeOf = (stop: StopTimeUpdate | undefined): Seconds => (stop && dueAt(stop)) ?? NaN;
  const isInBounds = (moment: Seconds): boolean =>
    moment >= earlierAt - HEADER_LAG && moment <= time;
  if (at === undefined || was === undefined || at < 0) return;

  const [next, wasNext] = [listed[at + 1], was < 0 ? undefined : earlier[was + 1]];
  const isTelling =
    next && wasNext && isSamePlace(next, wasNext) && timeOf(next) > time + SOONEST_PREDICTION;
  const placedAt = isTelling ? timeOf(next) - (timeOf(wasNext) - timeOf(earlier[was])) : NaN;
  if (!Number.isNaN(placedAt))
    vote(feed, 'arrivalInPrediction', isInBounds(placedAt), VOTES_OF_A_MISS);
  const leftBehindAt = timeOf(listed[at - 1]);
  yield {
    type: 'Placed',
    call,
    placedAt: isInBounds(placedAt) ? placedAt : undefined,
    leftBehindAt: isInBounds(leftBehindAt) ? leftBehindAt : undefined,
  };
}
