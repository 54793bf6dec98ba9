import { sum } from '../../common/collections.js';
import { HOUR, MINUTE, type Seconds } from '../../common/time.js';
import type { Enrichment } from '../../tables/arrivals.js';

/** How far back the page looks from the newest snapshot. */
export const WINDOW: Seconds = HOUR;

export type Counts = Record<Enrichment, number>;

export interface Minute extends Counts {
  start: Seconds;
}

const SLOTS = WINDOW / MINUTE;

export const totalOf = (counts: Counts): number => counts.ENRICHED + counts.STALE + counts.NO_TRACK;

export const startOfMinute = (time: Seconds): Seconds => Math.floor(time / MINUTE) * MINUTE;

/** Rounded down, so that 100 % means every row. */
export function coverageText(counts: Counts): string {
  const total = totalOf(counts);
  if (total === 0) return '–';
  return `${(Math.floor((1000 * counts.ENRICHED) / total) / 10).toFixed(1)}\u00a0%`;
}

/** Arrival rows by minute, in a ring of fixed size. */
export class Coverage {
  readonly #slots = new Array<Minute | undefined>(SLOTS);

  count(time: Seconds, enrichment: Enrichment): void {
    const start = startOfMinute(time);
    const slot = (start / MINUTE) % SLOTS;
    let minute = this.#slots[slot];
    if (!minute || minute.start < start) {
      minute = this.#slots[slot] = { start, ENRICHED: 0, STALE: 0, NO_TRACK: 0 };
    }
    if (minute.start === start) minute[enrichment]++;
  }

  /** The minutes with any rows, oldest first. */
  minutesSince(start: Seconds): Minute[] {
    return this.#slots
      .filter((minute): minute is Minute => minute !== undefined && minute.start >= start)
      .sort((a, b) => a.start - b.start);
  }

  totalSince(start: Seconds): Counts {
    const minutes = this.minutesSince(start);
    const total = (kind: Enrichment): number => sum(minutes, (minute) => minute[kind]);
    return { ENRICHED: total('ENRICHED'), STALE: total('STALE'), NO_TRACK: total('NO_TRACK') };
  }
}
