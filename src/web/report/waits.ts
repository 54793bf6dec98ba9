import { groupBy, sum } from '../../common/collections.js';
import type { TimeZone } from '../../common/time-zone.js';
import { HOUR, type Seconds } from '../../common/time.js';
import { lengthOf, periodsBetween, type Period } from './gaps.js';
import { LONGEST_HEADWAY } from './headways.js';

/** How closely a scheduled departure is located. */
const PRECISION: Seconds = 10;

/** Of a rider who comes at a random moment. NaN for no headways. */
export function meanWait(headways: readonly Period[]): Seconds {
  return sum(headways, (headway) => lengthOf(headway) ** 2) / (2 * sum(headways, lengthOf));
}

/** The mean wait if the headways that end in each hour of the clock had been equal. */
export function evenWait(headways: readonly Period[], zone: TimeZone): Seconds {
  const hours = groupBy(headways, ({ to }) => Math.floor((to + zone.offsetAt(to)) / HOUR));
  const squares = sum(hours.values(), (ofHour) => sum(ofHour, lengthOf) ** 2 / ofHour.length);
  return squares / (2 * sum(headways, lengthOf));
}

/**
 * The schedule's headways whose middles lie in the observed ones, so that both cover the same time.
 * @param countBetween How many departures are scheduled in a period, if the schedule can say.
 */
export function scheduledHeadways(
  observed: readonly Period[],
  countBetween: (from: Seconds, to: Seconds) => number | undefined,
): Period[] {
  const [first, last] = [observed[0], observed.at(-1)];
  if (!first || !last) return [];

  /** Finds the departures by halving the period. */
  function timesIn(from: Seconds, to: Seconds, count = countBetween(from, to) ?? 0): Seconds[] {
    if (count <= 0) return [];
    const middle = Math.floor((from + to) / 2);
    if (to - from <= PRECISION) return new Array<Seconds>(count).fill(middle);
    const early = countBetween(from, middle) ?? 0;
    return [...timesIn(from, middle, early), ...timesIn(middle, to, count - early)];
  }

  return periodsBetween(timesIn(first.from - HOUR, last.to + HOUR)).filter((headway) => {
    const middle = (headway.from + headway.to) / 2;
    const isObserved = observed.some(({ from, to }) => from <= middle && middle < to);
    return isObserved && lengthOf(headway) <= LONGEST_HEADWAY;
  });
}
