import { MINUTE, type Seconds } from '../../common/time.js';
import type { CatalogEntry } from './catalog.js';

/** How much of an archive is held in memory to put it in order. Beyond that it is copied to disk. */
export const REORDER_BYTES = 16 * 2 ** 20;

/** How much older a snapshot may be than its name, or its archive's first member, and keep its place. */
export const LEAD: Seconds = 10 * MINUTE;

/**
 * Sorts in place. `entries` come in order of name, which settles ties. One without a time takes
 * that of its nearest neighbour by name, in its own feed if it can.
 */
export function sortByFeedTime(entries: CatalogEntry[]): CatalogEntry[] {
  for (const groupOf of [(entry: CatalogEntry) => entry.feed, () => '']) {
    for (const direction of [entries, entries.toReversed()]) {
      const latest = new Map<string, CatalogEntry['time']>();
      for (const entry of direction) {
        entry.time ??= latest.get(groupOf(entry));
        latest.set(groupOf(entry), entry.time);
      }
    }
  }
  return entries.sort((a, b) => (a.time ?? 0) - (b.time ?? 0));
}
