/** A route's own headways. The stored ones are the platform's, which counts every route. */
import { groupBy, sum } from '../../common/collections.js';
import { DAY, HOUR, type Seconds } from '../../common/time.js';
import { lengthOf, overlaps, type Gap, type Period } from './gaps.js';
import type { Call } from './read.js';

/** As in the stop events, a train after longer than this starts a new period of service. */
export const LONGEST_HEADWAY: Seconds = 6 * HOUR;
/** For this long after midnight, trains of the service day before may still be running. */
const DAYS_OVERLAP: Seconds = 3 * HOUR;

/**
 * From the route's previous train at each call's platform. There is none if a stored headway
 * between the two is NULL, because a train of the route may then have passed unseen.
 */
export function routeHeadways(
  calls: readonly Call[],
  gaps: readonly Gap[],
  dayStart: Seconds,
): Map<Call, Period> {
  const timeOf = (call: Call): Seconds => call.time ?? call.from;
  /** Where the day's rows may lack a train of any route. Elsewhere, only `--routes` leaves one out. */
  const mayLackTrains = (period: Period, feed: string): boolean =>
    period.from < dayStart + DAYS_OVERLAP ||
    period.to > dayStart + DAY ||
    gaps.some((gap) => gap.feed === feed && overlaps(gap, period));

  const headways = new Map<Call, Period>();
  const platforms = groupBy(calls, (call) => `${call.direction ?? ''}\n${call.platformId}`);
  for (const atPlatform of platforms.values()) {
    atPlatform.sort((a, b) => timeOf(a) - timeOf(b));
    const latestOfRoute = new Map<string, number>();
    atPlatform.forEach((call, at) => {
      const previousAt = latestOfRoute.get(call.routeId) ?? -1;
      latestOfRoute.set(call.routeId, at);
      const from = atPlatform[previousAt]?.time ?? null;
      if (from === null || call.time === null) return;
      const period = { from, to: call.time };
      const between = atPlatform.slice(previousAt + 1, at + 1);
      const stored = sum(between, ({ platformHeadway }) => platformHeadway ?? NaN);
      if (Number.isNaN(stored) || lengthOf(period) > LONGEST_HEADWAY) return;
      if (stored >= lengthOf(period) || !mayLackTrains(period, call.feed))
        headways.set(call, period);
    });
  }
  return headways;
}
