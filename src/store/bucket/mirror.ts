/**
 * DuckDB cannot read a bucket, so it is shown a folder with the bucket's layout. A file that has not
 * been fetched is empty there, which DuckDB can plan a query with, and never mistakes for no rows.
 */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { forEachConcurrently } from '../../common/async.js';
import { sum } from '../../common/collections.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { grouped } from '../../common/printable.js';
import type { BucketAddress } from '../../clients/buckets/address.js';
import type { Bucket, StoredObject } from '../../clients/buckets/bucket.js';
import { openBucket } from '../../clients/buckets/open.js';
import { openCache, type CacheSettings } from './cache.js';
import { MOST_LISTINGS, withRetries, type RetryingBucket } from './objects.js';

export interface BucketStore {
  kind: 'bucket';
  /** Its URL. */
  path: string;
  address: BucketAddress;
  cache: CacheSettings;
}

export interface Mirror {
  bucket: RetryingBucket;
  pathOf: (object: StoredObject) => string;
  /** Gives each object a file, which is empty unless it is held. */
  show(objects: readonly StoredObject[]): void;
  /** Fetches these objects, and lets go of all others. False if their listing is stale. */
  hold(objects: readonly StoredObject[]): Promise<boolean>;
  /** Calls `read`, which must list anew when it is told to, until it gives a result. */
  untilCurrent<Result>(read: (isStale: boolean) => Promise<Result | undefined>): Promise<Result>;
  /** The error, with the bucket's URL where it named the folder. */
  explain(error: unknown): unknown;
  close(): void;
}

export async function openMirror(store: BucketStore, signal?: AbortSignal): Promise<Mirror> {
  return mirrorOf(await openBucket(store.address), store.cache, signal);
}

export function mirrorOf(client: Bucket, settings: CacheSettings, signal?: AbortSignal): Mirror {
  const cache = openCache(settings);
  const bucket = withRetries(client, signal);
  const stop = (): void => client.close();
  signal?.addEventListener('abort', stop);
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL, STORAGE_EMULATOR_HOST } = process.env;
  const endpoint = bucket.name.startsWith('s3:')
    ? (AWS_ENDPOINT_URL_S3 ?? AWS_ENDPOINT_URL)
    : STORAGE_EMULATOR_HOST;
  const idOf = ({ key, version }: StoredObject): string =>
    JSON.stringify([endpoint, `${bucket.name}/${key}`, version]);
  const pathOf = ({ key }: StoredObject): string => join(cache.scratch, key);
  const held = new Map<string, StoredObject>();

  function show(objects: readonly StoredObject[]): void {
    const paths = objects.map(pathOf);
    for (const folder of new Set(paths.map(dirname))) mkdirSync(folder, { recursive: true });
    for (const path of paths) writeFileSync(path, '', { flag: 'a' });
  }

  async function hold(objects: readonly StoredObject[]): Promise<boolean> {
    requireRoom(objects, bucket.name, settings.bytes);
    const wanted = new Map(objects.map((object) => [idOf(object), object]));
    for (const [id, object] of held) {
      if (wanted.has(id)) continue;
      rmSync(pathOf(object));
      show([object]);
      held.delete(id);
    }
    const missing: [string, StoredObject][] = [];
    show(objects);
    await forEachConcurrently([...wanted], async ([id, object]) => {
      await cache.touch(id);
      if (held.has(id) || (await cache.take(id, object.size, pathOf(object)))) held.set(id, object);
      else missing.push([id, object]);
    });
    if (missing.length > 0) cache.makeRoom(sum(missing, ([, { size }]) => size));
    let isCurrent = true;
    await forEachConcurrently(missing, async ([id, object]) => {
      if (!isCurrent) return;
      const fetch = (draft: string): Promise<boolean> => bucket.download(object, draft);
      if (await cache.add(id, pathOf(object), fetch)) held.set(id, object);
      else isCurrent = false;
    });
    return isCurrent;
  }

  return {
    bucket,
    pathOf,
    show,
    hold,
    async untilCurrent(read) {
      for (let listings = 0; listings < MOST_LISTINGS; listings++) {
        const result = await read(listings > 0);
        if (result !== undefined) return result;
      }
      throw new TracksideError(`The files of ${bucket.name} keep being replaced. Try again.`);
    },
    explain(error) {
      if (!(error instanceof Error && error.message.includes(cache.scratch))) return error;
      return new SetupError(messageOf(error.message.replaceAll(cache.scratch, () => bucket.name)));
    },
    close() {
      signal?.removeEventListener('abort', stop);
      stop();
      cache.close();
    },
  };
}

function requireRoom(objects: readonly StoredObject[], name: string, limit: number): void {
  const bytes = sum(new Set(objects), ({ size }) => size);
  if (bytes <= limit) return;
  throw new SetupError(
    `This needs ${grouped(Math.ceil(bytes / 1e6))} MB of ${name} at once, which is more than the ` +
      'cache may hold. Ask for fewer days, or raise --cache-size.',
  );
}
