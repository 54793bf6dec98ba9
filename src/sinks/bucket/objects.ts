/** What the sink reads and writes in a bucket, which has the layout of a Parquet folder. */
import { randomUUID } from 'node:crypto';
import { listAll, type Bucket } from '../../clients/buckets/bucket.js';
import { dayPath, SUCCESS_FILE } from '../../store/parquet/layout.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Table } from '../../tables/table.js';
import { newFileStem, PART_SUFFIX } from '../../store/parquet/day-files.js';

const EMPTY = Buffer.alloc(0);

const isParquet = (key: string): boolean => /\/[^._/][^/]*\.parquet$/.test(key);

export const newKey = (table: Table, day: IsoDate): string =>
  `${dayPath(table.name, day)}/${newFileStem()}${PART_SUFFIX}`;

/** A day with no file gets no marker. */
export async function markFinished(bucket: Bucket, table: Table, day: IsoDate): Promise<void> {
  const marker = `${dayPath(table.name, day)}/${SUCCESS_FILE}`;
  const keys = (await listAll(bucket, `${dayPath(table.name, day)}/`)).objects.map(
    ({ key }) => key,
  );
  if (keys.some(isParquet) && !keys.includes(marker)) await bucket.put(marker, EMPTY);
}

/** The last file of the last day, found without a listing of the days before it. */
export async function lastKeyIn(bucket: Bucket, folder: string): Promise<string | undefined> {
  const { objects, folders } = await listAll(bucket, folder, { shallow: true });
  for (const part of folders.filter((each) => /\/(year|month|day)=[^/]*\/$/.test(each)).reverse()) {
    const found = await lastKeyIn(bucket, part);
    if (found) return found;
  }
  return objects.findLast(({ key }) => isParquet(key))?.key;
}

/** A missing right would otherwise show only at the first flush, minutes after a deploy. */
export async function requireWritable(bucket: Bucket): Promise<void> {
  const key = `.trackside/write-check-${randomUUID()}`;
  await bucket.put(key, EMPTY);
  // A writer needs no right to delete, and no reader looks here.
  await bucket.remove(key).catch(() => undefined);
}
