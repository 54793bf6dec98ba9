/** Lists and downloads the Parquet files in a bucket. */
import { writeFile } from 'node:fs/promises';
import { unescape } from 'node:querystring';
import { forEachConcurrently } from '../../common/async.js';
import { messageOf, TracksideError } from '../../common/errors.js';
import { createRetrier, type Retry } from '../../common/retry.js';
import { SILENT_LOG } from '../../common/silent-log.js';
import type { DayRange } from '../../tables/days.js';
import { listAll, type Bucket, type StoredObject } from '../../clients/buckets/bucket.js';
import { isInRange } from '../parquet/day-files.js';
import { dayPath, isParquetFile, tablePath } from '../parquet/layout.js';

/** Someone waits for a reader, so it rides out only a short fault. */
const PATIENCE_MS = 2000;
/** How often a listing may turn out to be stale, because a compaction deleted some of its files. */
export const MOST_LISTINGS = 5;

/** The bucket, with a call that fails tried again, and with none made once `signal` has aborted. */
export function withRetries(
  bucket: Bucket,
  signal: AbortSignal = new AbortController().signal,
): RetryingBucket {
  const retrier = createRetrier({ patienceMs: PATIENCE_MS, signal, log: SILENT_LOG });
  const attempt: Retry = (call) => retrier.persist(bucket.name, call);
  return {
    name: bucket.name,
    list: (start, options) => attempt(() => listAll(bucket, start, options)),
    download: (object, path) => attempt(() => download(bucket, object, path)),
    put: (key, content) => attempt(() => bucket.put(key, content)),
    remove: (key) => attempt(() => bucket.remove(key)),
  };
}

export interface RetryingBucket extends Pick<Bucket, 'name' | 'put' | 'remove'> {
  list(...what: Parameters<Bucket['list']>): ReturnType<typeof listAll>;
  /** False if the object is no longer the one that was listed. */
  download(object: StoredObject, path: string): Promise<boolean>;
}

async function download(bucket: Bucket, object: StoredObject, path: string): Promise<boolean> {
  const body = await bucket.get(object.key);
  if (!body) return false;
  let size = 0;
  async function* counted(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      size += chunk.length;
      yield chunk;
    }
  }
  await writeFile(path, counted(body), { flush: true }).catch((error: unknown) => {
    throw new TracksideError(`Cannot fetch ${bucket.name}/${object.key}: ${messageOf(error)}`);
  });
  return size === object.size;
}

/** The names of the folders at the top that are tables, and not, say, an archive of snapshots. */
export async function listTables(bucket: RetryingBucket): Promise<string[]> {
  const names = (await bucket.list('', { shallow: true })).folders.flatMap((folder) => {
    const name = unescape(folder.slice(0, -1));
    return /^[^._]/.test(name) && `${tablePath(name)}/` === folder ? name : [];
  });
  const tables: string[] = [];
  await forEachConcurrently(names, async (name) => {
    const { folders, objects } = await bucket.list(`${tablePath(name)}/`, { shallow: true });
    const hasDays = folders.some((folder) => folder.includes('/year='));
    if (hasDays || objects.some(({ key }) => isParquetFile(key))) tables.push(name);
  });
  return tables.sort();
}

/** Every object of a table's days, with `_SUCCESS`. Only a closed range shortens the listing. */
export async function listDays(
  bucket: RetryingBucket,
  table: string,
  range: DayRange = {},
): Promise<StoredObject[]> {
  let start = `${tablePath(table)}/`;
  if (range.from && range.to) {
    const last = dayPath(table, range.to);
    for (start = dayPath(table, range.from); !last.startsWith(start);) start = start.slice(0, -1);
  }
  return (await bucket.list(start)).objects.filter(({ key }) => isInRange(key, range));
}

export async function listFiles(...what: Parameters<typeof listDays>): Promise<StoredObject[]> {
  return (await listDays(...what)).filter(({ key }) => isParquetFile(key));
}
