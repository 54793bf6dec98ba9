import type { TimeZone } from '../../common/time-zone.js';
import { DAY, HOUR, MINUTE, type Seconds } from '../../common/time.js';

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

const MOST_CHARACTERS = 48;

/** For an id or a name from a feed, which can be of any length. */
export const truncate = (text: string): string =>
  text.length <= MOST_CHARACTERS ? text : `${text.slice(0, MOST_CHARACTERS - 1)}…`;

/** As in `4:05`. NaN, which stands for no figure, gives a dash. */
export function minutes(span: Seconds): string {
  if (!Number.isFinite(span)) return '–';
  const whole = Math.round(Math.abs(span));
  const sign = span < 0 && whole > 0 ? '−' : '';
  return `${sign}${Math.floor(whole / MINUTE)}:${String(whole % MINUTE).padStart(2, '0')}`;
}

/** Rounded, but 0 % means none and 100 % means all. */
export function share(part: number, whole: number): string {
  if (whole === 0) return '–';
  const rounded = Math.round((100 * part) / whole);
  if (rounded === 0 && part > 0) return '<1\u00a0%';
  return `${rounded === 100 && part < whole ? '>99' : rounded}\u00a0%`;
}

/** `MISSING_VEHICLE` gives `Missing vehicle`. */
export const inWords = (constant: string): string =>
  constant.charAt(0) + constant.slice(1).toLowerCase().replaceAll('_', ' ');

export const byId = new Intl.Collator('en', { numeric: true }).compare;
