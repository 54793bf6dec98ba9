/** A folder with a bucket's layout, which is filled from the cache or else from the bucket. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { forEachConcurrently } from '../../common/async.js';
import { sum } from '../../common/collections.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { grouped } from '../../common/printable.js';
import type { BucketAddress } from '../../clients/buckets/address.js';
import type { Bucket, StoredObject } from '../../clients/buckets/bucket.js';
import { openBucket } from '../../clients/buckets/open.js';
import { showFiles, type RemoteTables } from '../parquet/remote.js';
import { openCache, type CacheSettings } from './cache.js';
import { MOST_LISTINGS, withRetries, type RetryingBucket } from './objects.js';

export interface BucketStore {
  kind: 'bucket';
  /** Its URL. */
  path: string;
  address: BucketAddress;
  cache: CacheSettings;
}

export interface Mirror extends Pick<RemoteTables<StoredObject>, 'pathOf' | 'hold'> {
  bucket: RetryingBucket;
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

  async function hold(objects: readonly StoredObject[]): Promise<boolean> {
    requireRoom(objects, bucket.name, settings.bytes);
    const wanted = new Map(objects.map((object) => [idOf(object), object]));
    for (const [id, object] of held) {
      if (wanted.has(id)) continue;
      rmSync(pathOf(object));
      showFiles([pathOf(object)]);
      held.delete(id);
    }
    const missing: [string, StoredObject][] = [];
    showFiles(objects.map(pathOf));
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
