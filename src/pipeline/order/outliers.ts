/**
 * Keeps a snapshot with a wrong clock from moving feed time. One header cannot be told from the
 * first after an outage, so a time is confirmed only when others lie near it.
 */
import { groupBy } from '../../common/collections.js';
import { HOUR, type Seconds } from '../../common/time.js';

const NEAR: Seconds = HOUR;
/** This many distinct header times within `NEAR` of one, itself included, confirm it. */
const CONFIRMATIONS = 3;
const REMEMBERED_TIMES = 64;

export interface OutlierFilter<Item> {
  /** Returns the snapshots that are confirmed now, oldest first, and those that are given up on. */
  add(item: Item): Sorted<Item>;
  /** Those that are unconfirmed, if the latest snapshot is one of them, as after a start or an outage. */
  waiting(): readonly Item[];
  /** Gives up on those that are unconfirmed, for when no more will come soon. */
  drain(): Sorted<Item>;
}

export interface Sorted<Item> {
  confirmed: Item[];
  outliers: Item[];
}

/**
 * @param clock A time that is confirmed already.
 * @param mayStartAnywhere The input need not go on from `clock`.
 */
export function createOutlierFilter<Item extends { time: Seconds; feed?: string }>(
  clock: Seconds | null,
  mayStartAnywhere = false,
): OutlierFilter<Item> {
  let times: Seconds[] = [];
  let unconfirmed: Item[] = [];
  let isLatestConfirmed = true;
  let hasNeighbours = clock !== null && !mayStartAnywhere;
  const isNear = (a: Seconds, b: Seconds): boolean => Math.abs(a - b) <= NEAR;
  const isConfirmed = ({ time }: Item): boolean =>
    (clock !== null && isNear(time, clock)) ||
    times.filter((other) => isNear(time, other)).length >= CONFIRMATIONS;

  return {
    add(item) {
      if (!times.includes(item.time)) times = [...times, item.time].slice(-REMEMBERED_TIMES);
      const all = [...unconfirmed, item];
      const sorted = groupBy(all, isConfirmed);
      const confirmed = sorted.get(true) ?? [];
      unconfirmed = sorted.get(false) ?? [];
      clock = confirmed.at(-1)?.time ?? clock;
      isLatestConfirmed = confirmed.includes(item);
      hasNeighbours ||= confirmed.length > 0;
      // Feeds can share their header times, so the more there are, the more wait for a third time.
      const room = REMEMBERED_TIMES * new Set(unconfirmed.map(({ feed }) => feed)).size;
      return { confirmed, outliers: unconfirmed.splice(0, unconfirmed.length - room) };
    },
    waiting: () => (isLatestConfirmed ? [] : unconfirmed),
    drain() {
      const all = unconfirmed.splice(0);
      // An input of one or two snapshots has nothing to disagree with.
      const isAlone = !hasNeighbours && all.every(({ time }) => isNear(time, all[0]?.time ?? 0));
      if (isAlone && all[0]) [clock, hasNeighbours] = [all[0].time, true];
      return isAlone ? { confirmed: all, outliers: [] } : { confirmed: [], outliers: all };
    },
  };
}
