/** Tells, from the feed time that a stage has committed, which days will get no more rows. */
import { getOrCreate } from '../common/collections.js';
import { DAY, type Seconds } from '../common/time.js';
import type { IsoDate } from '../common/time-zone.js';
import { dayOf, finishedAt } from '../tables/days.js';
import type { Row, Table } from '../tables/table.js';
import { createOutlierFilter } from './order/outliers.js';

export interface DayOptions {
  /** Whether the source gives its snapshots in feed-time order. */
  isOrdered: boolean;
  /** A service also finishes the day before its start, which the process before it left open. */
  isService: boolean;
  /** Without it, all. */
  ownsDay?: ((day: IsoDate) => boolean) | undefined;
}

export interface DayTracker {
  /** @param times The header times of the snapshots that gave these rows. */
  add(times: readonly Seconds[], rows: ReadonlyMap<Table, readonly Row[]>): void;
  /** Gives each day of a table once. */
  takeFinished(): { table: Table; day: IsoDate }[];
}

export function createDayTracker({ isOrdered, isService, ownsDay }: DayOptions): DayTracker {
  const outliers = createOutlierFilter<{ time: Seconds }>(null);
  const daysByTable = new Map<Table, Map<IsoDate, 'open' | 'finished'>>();
  let earliest = Infinity;
  /** How far the snapshots since the last `takeFinished` have come. */
  let reached: Seconds | undefined;

  function open(table: Table, days: readonly IsoDate[]): void {
    const known = getOrCreate(daysByTable, table, () => new Map<IsoDate, 'open' | 'finished'>());
    for (const day of days) if (!known.has(day)) known.set(day, 'open');
  }

  return {
    add(times, rows) {
      for (const { time } of times.flatMap((each) => outliers.add({ time: each }).confirmed)) {
        if (time > Date.now() / 1000 + DAY) continue;
        earliest = Math.min(earliest, time);
        // A backlog comes in any order, so it has come only as far as its oldest snapshot.
        reached = isOrdered ? time : Math.min(reached ?? time, time);
      }
      for (const [table, tableRows] of rows) {
        const days = tableRows.map((row) => dayOf(table, row));
        open(table, days);
      }
    },

    takeFinished() {
      if (reached === undefined) return [];
      const clock = Math.min(reached, Date.now() / 1000);
      reached = undefined;
      // A few stray rows of an earlier day say nothing of the rest of it.
      const firstDay = new Date((earliest - (isService ? DAY : 0)) * 1000)
        .toISOString()
        .slice(0, 10);
      const finished = [];
      for (const [table, days] of daysByTable) {
        if (isService) open(table, [firstDay]);
        for (const [day, state] of days) {
          const isOver = day >= firstDay && finishedAt(table, day) <= clock;
          if (state === 'finished' || !isOver) continue;
          days.set(day, 'finished');
          if (ownsDay?.(day) ?? true) finished.push({ table, day });
        }
      }
      return finished;
    },
  };
}
