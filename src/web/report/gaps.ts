import { groupBy } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import type { IsoDate, TimeZone } from '../../common/time-zone.js';
import { addDays } from '../../tables/days.js';
import type { Call } from './read.js';

export interface Period {
  from: Seconds;
  to: Seconds;
}

export interface Gap extends Period {
  feed: string;
}

/** For two snapshots that a call shows to have been neighbours. */
const LONGEST_STEP: Seconds = 4 * MINUTE;
/** For any others, between which there may have been snapshots in which no train left a stop. */
const LONGEST_SILENCE: Seconds = 10 * MINUTE;

/** The store keeps no list of snapshots, but each call names the two around its departure. */
export function gapsOf(calls: readonly Call[]): Gap[] {
  return [...groupBy(calls, ({ feed }) => feed)].flatMap(([feed, ofFeed]) => {
    const named = new Set(ofFeed.flatMap((call) => [call.lastListedAt, call.firstGoneAt]));
    const snapshots = [...named].filter((time) => time !== null).sort((a, b) => a - b);
    return periodsBetween(snapshots)
      .filter(({ from, to }) => to - from > LONGEST_STEP)
      .filter(
        ({ from, to }) =>
          to - from > LONGEST_SILENCE ||
          ofFeed.some((call) => call.lastListedAt === from && call.firstGoneAt === to),
      )
      .map((period) => ({ feed, ...period }));
  });
}

const periodsBetween = (times: readonly Seconds[]): Period[] =>
  times.slice(1).map((to, at) => ({ from: times[at] ?? to, to }));

export const lengthOf = ({ from, to }: Period): Seconds => to - from;

export const overlaps = (a: Period, b: Period): boolean => a.from < b.to && b.from < a.to;

/** From the start of one day to the end of another. */
export const spanOf = (first: IsoDate, last: IsoDate, zone: TimeZone): Period => ({
  from: zone.serviceDayStart(first),
  to: zone.serviceDayStart(addDays(last, 1)),
});
