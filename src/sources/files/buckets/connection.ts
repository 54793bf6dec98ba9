import type { BucketAddress } from '../../../clients/buckets/address.js';
import type { Listing } from '../../../clients/buckets/bucket.js';
import { openBucket } from '../../../clients/buckets/open.js';
import type { Spool } from '../spool.js';

/** Calls `attempt` until it resolves, and rejects when the replay should end. */
export interface Retrier {
  persist<T>(service: string, attempt: () => Promise<T>): Promise<T>;
}

/** A whole bucket, whose passing faults are waited out. */
export interface Connection {
  urlOf(key: string): string;
  list(start: string, shallow: boolean): AsyncGenerator<Listing, void>;
  /** Resolves to the path of a temporary copy, or to undefined if there is no such object. */
  download(key: string): Promise<string | undefined>;
}

/** It closes when `signal` aborts. */
export async function connect(
  { service, bucket: name }: BucketAddress,
  temp: Spool,
  retrier: Retrier,
  signal: AbortSignal,
): Promise<Connection> {
  const id = `${service}://${name}`;
  const bucket = await openBucket({ service, bucket: name, prefix: '', id });
  signal.addEventListener('abort', () => bucket.close());

  async function* list(start: string, shallow: boolean): AsyncGenerator<Listing, void> {
    let pages: AsyncIterator<Listing, unknown> | undefined;
    let reached: Buffer | undefined;
    let isRepeating = false;

    /** A listing that has failed can only start again, so what it has given is passed over. */
    async function nextPage(): Promise<Listing | undefined> {
      pages ??= bucket.list(start, { shallow })[Symbol.asyncIterator]();
      try {
        const next = await pages.next();
        if (next.done) return undefined;
        const page = isRepeating && reached ? after(reached, next.value) : next.value;
        reached = lastKeyOf(page) ?? reached;
        return page;
      } catch (error) {
        [pages, isRepeating] = [undefined, true];
        throw error;
      }
    }
    for (let page; (page = await retrier.persist(id, nextPage));) yield page;
  }

  async function copy(key: string): Promise<string | undefined> {
    signal.throwIfAborted();
    const content = await bucket.get(key);
    signal.throwIfAborted();
    return content && temp.write(content, signal);
  }

  return {
    urlOf: (key) => `${id}/${key}`,
    list,
    // The retrier's patience starts at the first fault, which a large object may meet after minutes.
    download: (key) => copy(key).catch(() => retrier.persist(id, () => copy(key))),
  };
}

/** Buckets order their keys by bytes. */
function after(reached: Buffer, { objects, folders }: Listing): Listing {
  const isNew = (key: string): boolean => reached.compare(Buffer.from(key)) < 0;
  return { objects: objects.filter(({ key }) => isNew(key)), folders: folders.filter(isNew) };
}

function lastKeyOf({ objects, folders }: Listing): Buffer | undefined {
  return [objects.at(-1)?.key, folders.at(-1)]
    .flatMap((key) => (key === undefined ? [] : [Buffer.from(key)]))
    .sort((a, b) => a.compare(b))
    .at(-1);
}
