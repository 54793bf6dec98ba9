import { HOUR, MINUTE, type Seconds } from '../../../common/time.js';

/** Whatever a feed sends, the page holds no more than this. */
export const LIMITS = {
  feeds: 32,
  routes: 48,
  visitsPerRoute: 2000,
  latestVisits: 10,
  characters: 48,
} as const;

/** How far back the page looks from the newest snapshot. */
export const WINDOW: Seconds = HOUR;

/** A snapshot dated further ahead than this would push all true data out of the window. */
export const CLOCK_SKEW: Seconds = 5 * MINUTE;

export function truncate(text: string): string {
  if (text.length <= LIMITS.characters) return text;
  // Copied, because a slice keeps the whole of its source alive.
  return Buffer.from(`${text.slice(0, LIMITS.characters - 1)}…`).toString();
}
