/** What the names of files tell: their day, and whether a day's files can share rows. */
import { basename } from 'node:path';
import type { IsoDate } from '../../common/time-zone.js';
import { PART_SUFFIX } from './layout.js';

export const DAY_FOLDER = /year=(\d{4}).month=(\d\d).day=(\d\d).[^\\/]+$/;

/** As in `000007-z001-5f0c9a1e22b7d3c4-001of002.compact.parquet`. */
const COMPACTED = /^(\d{6}-z(\d+)-[0-9a-f]+)-\d+of\d+\.compact\.parquet$/;

/** Both ends are included, and either may be open. */
export interface DayRange {
  from?: IsoDate | undefined;
  to?: IsoDate | undefined;
}

/** Undefined for a file that is not in a day's folder. */
export const dayOfFile = (file: string): IsoDate | undefined =>
  DAY_FOLDER.exec(file)?.slice(1).join('-');

/** A file that is not in a day's folder may hold rows of any day. */
export function isInRange(file: string, { from, to }: DayRange): boolean {
  const day = dayOfFile(file);
  return day === undefined || (day >= (from ?? day) && day <= (to ?? day));
}

/**
 * Takes the files of one day. A folder's writer never repeats a final row, and nor does one
 * compaction, but its files repeat those that it has not deleted yet.
 */
export function mayRepeat(files: readonly string[]): boolean {
  if (files.some((file) => file.endsWith(PART_SUFFIX))) return true;
  return new Set(files.map((file) => COMPACTED.exec(basename(file))?.[1])).size > 1;
}

/** Takes the files of one day. */
export function isCompact(files: readonly string[]): boolean {
  if (mayRepeat(files)) return false;
  return files.length <= 1 || files.every((file) => COMPACTED.test(basename(file)));
}

/**
 * Names the files that replace `inputs`. They sort after every input, so a listing that misses a
 * deleted input still meets them. They take no new number, so a writer's next file sorts later yet.
 */
export function compactedNames(inputs: readonly string[], id: string, count: number): string[] {
  const highest = (numberIn: (name: string) => string | undefined): number =>
    inputs.reduce((most, file) => Math.max(most, Number(numberIn(basename(file)) ?? 0)), 0);
  const padded = (number: number, digits = 3): string => String(number).padStart(digits, '0');
  const number = highest((name) => /^\d{6}(?=-)/.exec(name)?.[0]);
  const round = highest((name) => COMPACTED.exec(name)?.[2]) + 1;
  const start = `${padded(number, 6)}-z${padded(round)}-${id}`;
  return Array.from(
    { length: count },
    (_, index) => `${start}-${padded(index + 1)}of${padded(count)}.compact.parquet`,
  );
}
