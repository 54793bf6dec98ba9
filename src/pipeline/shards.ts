/** A backfill's days: what it must read, and which rows are its own. */
import { DAY, HOUR, type Seconds } from '../common/time.js';
import type { IsoDate } from '../common/time-zone.js';
import {
  begunAt,
  dayOf,
  finishedAt,
  hasDay,
  utcDayAt,
  utcStartOf,
  type DayRange,
} from '../tables/days.js';
import type { Row, Table } from '../tables/table.js';
import type { RowFilter } from './commit.js';

/** A headway looks back 6 hours, to a train that may by then have been under way for 4. */
const WARM_UP: Seconds = 10 * HOUR;
/** Shows that the input goes on after the last day has finished. */
export const READ_BEYOND: Seconds = HOUR;

/** `index` counts from 0. */
export interface Shard {
  index: number;
  count: number;
}

/** Blocks differ by at most a day, and the longer come first. Undefined for a shard that gets none. */
export function daysOfShard(
  first: IsoDate,
  last: IsoDate,
  { index, count }: Shard,
): DayRange | undefined {
  const days = (utcStartOf(last) - utcStartOf(first)) / DAY + 1;
  if (index >= days) return undefined;
  const startOf = (shard: number): Seconds =>
    utcStartOf(first) + DAY * (shard * Math.floor(days / count) + Math.min(shard, days % count));
  return { from: utcDayAt(startOf(index)), to: utcDayAt(startOf(index + 1) - DAY) };
}

/** The feed times from which the rows of these days come out as they would from the whole input. */
export function spanOf(
  { from: first, to: last }: DayRange,
  tables: readonly Table[],
): { from: Seconds; before: Seconds } {
  const begins = tables.map((table) => (first ? begunAt(table, first) : -Infinity));
  const ends = tables.map((table) => (last ? finishedAt(table, last) : Infinity));
  return { from: Math.min(...begins) - WARM_UP, before: Math.max(...ends) + READ_BEYOND };
}

/** A row that is made far from its own day, where that day's shard does not read, goes with its snapshot. */
function owningDay(table: Table, row: Row, madeAt: Seconds): IsoDate {
  const day = dayOf(table, row);
  return madeAt >= begunAt(table, day) && madeAt < finishedAt(table, day) ? day : utcDayAt(madeAt);
}

/**
 * If a long gap or the end of the input releases a row that waited, it goes to a shard that has read
 * the snapshots before. So the rows that are flushed where a shard's span ends are the next shard's.
 */
export function rowsOfDays(days: DayRange): RowFilter {
  return (table, row, madeAt) => hasDay(days, owningDay(table, row, madeAt));
}
