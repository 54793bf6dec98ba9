/** The names of a day's files, which tell their day, their order, and whether they can share rows. */
import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import type { IsoDate } from '../../common/time-zone.js';
import { hasDay, type DayRange } from '../../tables/days.js';
import type { Table } from '../../tables/table.js';

export const DAY_FOLDER = /year=(\d{4}).month=(\d\d).day=(\d\d).[^\\/]+$/;

/** Ends the name of a file whose rows may repeat those of any other file of its day. */
export const PART_SUFFIX = '.part.parquet';

/** Starts a name, and sorts it: the time of writing, or in format 1 a number. */
const ORDER = /^(w\d{17}|\d{6})(?=-)/;

/** As in `w20240208131015123-z001-5f0c9a1e22b7d3c4-001of002.compact.parquet`. */
const COMPACTED = /^((?:w\d{17}|\d{6})-z(\d+)-[0-9a-f]+)-\d+of\d+\.compact\.parquet$/;

const WRITTEN = /^(w\d{17}|\d{6})-[0-9a-f]{8}(\.part)?\.parquet$/;

let lastWrittenMs = 0;

/** A new file's name, without its suffix. It sorts after those written before. */
export function newFileStem(): string {
  lastWrittenMs = Math.max(lastWrittenMs + 1, Date.now());
  return `w${new Date(lastWrittenMs).toISOString().replace(/\D/g, '')}-${randomUUID().slice(0, 8)}`;
}

/** Whether it is named as Trackside names its files. */
export const isOwnFile = (file: string): boolean =>
  WRITTEN.test(basename(file)) || COMPACTED.test(basename(file));

export const stemOf = (file: string): string => basename(file).replace(/\..*/, '');

/** Undefined for a file that is not in a day's folder. */
export const dayOfFile = (file: string): IsoDate | undefined =>
  DAY_FOLDER.exec(file)?.slice(1).join('-');

/** In order. */
export const daysOfFiles = (files: readonly string[]): IsoDate[] =>
  [...new Set(files.flatMap((file) => dayOfFile(file) ?? []))].sort();

/** A file that is not in a day's folder may hold rows of any day. */
export function isInRange(file: string, range: DayRange): boolean {
  const day = dayOfFile(file);
  return day === undefined || hasDay(range, day);
}

/**
 * Takes the files of one day. A compaction's files repeat those that it has not deleted yet. Format 1
 * did not mark the files that hold a row which was written again as the feed went on.
 */
export function mayRepeat(table: Table, files: readonly string[]): boolean {
  if (files.some((file) => file.endsWith(PART_SUFFIX))) return true;
  const compactions = new Set(files.map((file) => COMPACTED.exec(basename(file))?.[1]));
  if (compactions.size > 1) return true;
  return (
    table.copies?.evidenceEndsAt !== undefined && files.length > 1 && compactions.has(undefined)
  );
}

/** Takes the files of one day. */
export function isCompact(table: Table, files: readonly string[]): boolean {
  if (mayRepeat(table, files)) return false;
  return files.length <= 1 || files.every((file) => COMPACTED.test(basename(file)));
}

/**
 * Names the files that replace `inputs`. They sort after every input, so a listing that misses a
 * deleted input still meets them. They take no new time, so a writer's next file sorts later yet.
 */
export function compactedNames(inputs: readonly string[], id: string, count: number): string[] {
  const names = inputs.map((file) => basename(file));
  const padded = (number: number): string => String(number).padStart(3, '0');
  const order =
    names
      .flatMap((name) => ORDER.exec(name)?.[0] ?? [])
      .sort()
      .at(-1) ?? '000000';
  const round =
    names.reduce((most, name) => Math.max(most, Number(COMPACTED.exec(name)?.[2] ?? 0)), 0) + 1;
  const start = `${order}-z${padded(round)}-${id}`;
  return Array.from(
    { length: count },
    (_, index) => `${start}-${padded(index + 1)}of${padded(count)}.compact.parquet`,
  );
}
