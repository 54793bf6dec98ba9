/** A backfill's share of the days: what it must read, and which rows are its own. */
import { DAY, HOUR, type Seconds } from '../common/time.js';
import type { IsoDate } from '../common/time-zone.js';
import { ARRIVALS } from '../tables/arrivals.js';
import { begunAt, dayOf, finishedAt, utcDayAt, utcStartOf } from '../tables/days.js';
import type { Row, Table } from '../tables/table.js';
import type { Output, Stage } from './stage.js';

/** A headway looks back 6 hours, to a train that may by then have been under way for 4. */
const WARM_UP: Seconds = 10 * HOUR;
/** Shows that the input goes on after the last day has finished. */
const READ_BEYOND: Seconds = HOUR;

/** Both days are included. Without one, there is no bound on that side. */
export interface Share {
  first?: IsoDate | undefined;
  last?: IsoDate | undefined;
}

/** `index` counts from 0. */
export interface Shard {
  index: number;
  count: number;
}

/** Blocks differ by at most a day, and the longer come first. Undefined for a shard that gets none. */
export function shareOf(first: IsoDate, last: IsoDate, { index, count }: Shard): Share | undefined {
  const days = (utcStartOf(last) - utcStartOf(first)) / DAY + 1;
  if (index >= days) return undefined;
  const startOf = (shard: number): Seconds =>
    utcStartOf(first) + DAY * (shard * Math.floor(days / count) + Math.min(shard, days % count));
  return { first: utcDayAt(startOf(index)), last: utcDayAt(startOf(index + 1) - DAY) };
}

export function hasDay({ first, last }: Share, day: IsoDate): boolean {
  return day >= (first ?? day) && day <= (last ?? day);
}

/** The feed times from which a share's rows come out as they would from the whole input. */
export function spanOf(
  { first, last }: Share,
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

/** The stage sees every snapshot, and gives only the share's rows. */
export function keepingToShare(share: Share, stage: Stage): Stage {
  /** The time of the last snapshot in which trains were followed. */
  let clock: Seconds | undefined;

  function restrict(output: Output): void {
    const { message, rows, arrivals, isLate } = output;
    const time = message?.time ?? clock ?? 0;
    for (const [table, all] of rows) {
      // A row that waits to be final comes from earlier snapshots. If a long gap or the end of the
      // input releases it, it goes to a shard that has read those. So the rows that are flushed
      // where a share's span ends are the next share's, and are dropped here.
      const madeAt = table.finalWhen ? (clock ?? time) : time;
      rows.set(table, ownRows(table, all, madeAt));
    }
    if (arrivals) output.arrivals = ownRows(ARRIVALS, arrivals, time);
    if (message && !message.isOnlyAlerts && !isLate) clock = time;
  }

  function ownRows<Of extends Row>(table: Table, rows: readonly Of[], madeAt: Seconds): Of[] {
    return rows.filter((row) => hasDay(share, owningDay(table, row, madeAt)));
  }

  return {
    ...stage,
    async take(isInputOver) {
      const batch = await stage.take(isInputOver);
      batch.outputs.forEach(restrict);
      return batch;
    },
  };
}
