export interface StoredObject {
  key: string;
  size: number;
  /** Changes whenever the content does: an ETag or a generation. */
  version: string;
}

export interface ListOptions {
  /** Leaves out what lies beyond the next slash, and gives those folders instead. */
  shallow?: boolean;
}

export interface Listing {
  objects: StoredObject[];
  /** Each ends in a slash. */
  folders: string[];
}

/**
 * The objects under one prefix, to which every key is relative. A call keeps its own deadline and
 * is not retried. It rejects with a `SetupError` where trying again cannot help.
 */
export interface Bucket {
  /** Its URL, which holds no secret. */
  readonly name: string;
  /** Everything whose key begins with `start`, in the order of the keys, one page at a time. */
  list(start: string, options?: ListOptions): AsyncIterable<Listing>;
  /** Undefined if there is no such object. An error of the stream means that it was cut short. */
  get(key: string): Promise<AsyncIterable<Buffer> | undefined>;
  /** The object appears whole or not at all, and is durable when this resolves. */
  put(key: string, content: Buffer): Promise<void>;
  /** Also resolves if there is no such object. */
  remove(key: string): Promise<void>;
  /** Ends the calls that are under way. */
  close(): void;
}

/** A call fails when its connection has been silent for this long. */
export const SILENCE_MS = 30_000;

export async function listAll(
  bucket: Bucket,
  start: string,
  options?: ListOptions,
): Promise<Listing> {
  const all: Listing = { objects: [], folders: [] };
  for await (const { objects, folders } of bucket.list(start, options)) {
    all.objects.push(...objects);
    all.folders.push(...folders);
  }
  return all;
}
