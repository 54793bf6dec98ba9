import type { TimeZone } from '../../../common/time-zone.js';
import { DAY, HOUR, MINUTE, type Seconds } from '../../../common/time.js';
import { totalOf, type Counts } from '../model/minute-counts.js';

export function clock(zone: TimeZone, time: Seconds): string {
  return new Date((time + zone.offsetAt(time)) * 1000).toISOString().slice(11, 19);
}

export const shortClock = (zone: TimeZone, time: Seconds): string => clock(zone, time).slice(0, 5);

export function duration(seconds: Seconds): string {
  if (seconds < 2 * MINUTE) return `${Math.max(0, Math.floor(seconds))} s`;
  if (seconds < 2 * HOUR) return `${Math.floor(seconds / MINUTE)} min`;
  if (seconds < 2 * DAY) return `${Math.floor(seconds / HOUR)} h`;
  return `${Math.floor(seconds / DAY)} days`;
}

/** Rounded down, so that 100 % means every row. */
export function coverageText(counts: Counts): string {
  const total = totalOf(counts);
  if (total === 0) return '–';
  return `${(Math.floor((1000 * counts.ENRICHED) / total) / 10).toFixed(1)}\u00a0%`;
}

/** `MISSING_VEHICLE` gives `Missing vehicle`. */
export const inWords = (constant: string): string =>
  constant.charAt(0) + constant.slice(1).toLowerCase().replaceAll('_', ' ');

export const byId = new Intl.Collator('en', { numeric: true }).compare;
