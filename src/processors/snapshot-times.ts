/** The header times that a writer has read, from which a row's `snapshots_seen` is counted. */
import { HOUR, type Seconds } from '../common/time.js';
import { isProvisional } from '../tables/copies.js';
import type { Row, Table } from '../tables/table.js';

/** As far back as a headway or a parked train's track looks. */
const COUNTED: Seconds = 6 * HOUR;
/** A row that will be written again counts less far back, so that its final copy never counts fewer. */
const COUNTED_UNTIL_FINAL: Seconds = 5 * HOUR;
const KEPT: Seconds = 10 * HOUR;
/** Age is reckoned from this far behind the newest, so that a few wild times cannot empty the list. */
const TRAILING = 64;

/** In order. */
export type SnapshotTimes = Seconds[];

export function addTime(times: SnapshotTimes, time: Seconds): void {
  times.splice(countUpTo(times, time), 0, time);
  if (times.length % TRAILING !== 0) return;
  times.splice(0, countUpTo(times, (times.at(-TRAILING) ?? 0) - KEPT));
}

export const hasTime = (times: SnapshotTimes, time: Seconds): boolean =>
  times[countUpTo(times, time) - 1] === time;

/** For the times of one feed, in which a repeated header is the same snapshot. */
export function addTimeOnce(times: SnapshotTimes, time: Seconds): void {
  if (!hasTime(times, time)) addTime(times, time);
}

export const snapshotsSeenAt = (times: SnapshotTimes, time: Seconds, span = COUNTED): number =>
  countUpTo(times, time) - countUpTo(times, time - span);

/** For a row that is made at `time`. */
export function snapshotsBehind(
  times: SnapshotTimes,
  time: Seconds,
  table: Table,
  row: Row,
): number {
  const evidenceEnd = table.copies?.evidenceEndsAt?.(row);
  if (!evidenceEnd) return snapshotsSeenAt(times, time);
  const span = isProvisional(table, row) ? COUNTED_UNTIL_FINAL : COUNTED;
  return snapshotsSeenAt(times, Math.min(time, evidenceEnd), span);
}

function countUpTo(times: SnapshotTimes, time: Seconds): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((times[middle] as Seconds) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}
