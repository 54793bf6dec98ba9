/** Notices a feed whose trips make far fewer calls than they should. */
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import { LONGEST_STEP } from './feeds.js';
import type { Feed, Run } from './state.js';

/** A feed is judged each time that its trips have run for this long in all. */
const JUDGED_AFTER: Seconds = 10 * HOUR;
/** Even an intercity train calls more often than this. */
const LONGEST_MEAN_LEG: Seconds = 30 * MINUTE;
const MOVED_WITHIN: Seconds = 3 * MINUTE;

/** Call for each snapshot. True when the feed has just been judged, and found wanting. */
export function hasFewCalls(feed: Feed, present: Iterable<Run>, calls: number): boolean {
  const step = Math.min(feed.time - (feed.previousTime ?? feed.time), LONGEST_STEP);
  for (const { phase, vehicle, progressAt, place } of present) {
    // A vehicle that cannot be placed on its trip never seems to start.
    const isMoving =
      !place &&
      vehicle !== null &&
      vehicle.latitude !== null &&
      feed.time - progressAt <= MOVED_WITHIN;
    if (phase === 'UNDER_WAY' || (phase === 'WAITING' && isMoving)) feed.yield.tripSeconds += step;
  }
  feed.yield.calls += calls;
  if (feed.yield.tripSeconds < JUDGED_AFTER) return false;
  const isLow = feed.yield.calls * LONGEST_MEAN_LEG < feed.yield.tripSeconds;
  feed.yield = { tripSeconds: 0, calls: 0 };
  return isLow;
}
