import { inflateRawSync } from 'node:zlib';
import { causeOf } from '../../common/errors.js';
import { readRange } from '../../common/byte-range.js';
import { MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';
import type { CatalogEntry, CompressedFile } from './catalog.js';
import type { ReadContext } from './context.js';
import type { SortedPart } from './merge.js';
import { REORDER_BYTES } from './order.js';
import type { ReadReport } from './report.js';
import { originOf, unpack } from './unpack.js';

const CHANGED = 'it changed during the replay';
/** Cataloguing has already reported whatever unpacking meets. */
const SILENT: ReadReport = {
  skipped: () => undefined,
  failure: () => undefined,
  cutShort: () => undefined,
};

/** Each has a decompressor's memory and a reorder window. Any more files at once are copied. */
const MAX_OPEN_STREAMS = 2;

interface OpenStream {
  content: AsyncGenerator<Buffer, void>;
  /** Snapshots that have been passed and are still to be read, by offset. */
  held: Map<number, Buffer>;
  offset: number;
}

/** The catalog's entries, which must be in feed-time order. */
export function createCatalogPart(entries: CatalogEntry[], context: ReadContext): SortedPart {
  return {
    from: entries[0]?.time ?? 0,
    // eslint-disable-next-line @typescript-eslint/require-await
    async *snapshots(signal) {
      const read = createReader(filesOutOfOrder(entries), context, signal);
      for (const [index, entry] of entries.entries()) {
        const { time = 0, feed, metadata } = entry;
        const progress = (index + 1) / entries.length;
        yield { time, feed, metadata, origin: originOf(entry), progress, read: () => read(entry) };
      }
    },
  };
}

/** The compressed files that a reorder window cannot bring into the order of `entries`. */
function filesOutOfOrder(entries: CatalogEntry[]): Set<CompressedFile> {
  const files = new Set<CompressedFile>();
  const furthest = new Map<CompressedFile, number>();
  for (const { container, offset, length } of entries) {
    if (typeof container === 'string') continue;
    const reached = Math.max(furthest.get(container) ?? 0, offset);
    furthest.set(container, reached);
    if (length > 0 && reached - offset > REORDER_BYTES) files.add(container);
  }
  return files;
}

/**
 * Gives an entry's bytes, or reports why not. A compressed file is streamed if its order allows.
 * Otherwise it stays in the temporary folder from when its first entry is read until its last is.
 */
function createReader(
  outOfOrder: Set<CompressedFile>,
  { temp, pool, report }: ReadContext,
  signal: AbortSignal,
): (entry: CatalogEntry) => Promise<Buffer | undefined> {
  const streams = new Map<CompressedFile, OpenStream>();
  /** Undefined for a file that could not be unpacked. */
  const copies = new Map<CompressedFile, string | undefined>();

  async function* contentOf({ file, size, length }: CompressedFile): AsyncGenerator<Buffer, void> {
    let written = 0;
    for await (const { bytes, extent } of unpack(file, size, temp, SILENT)) {
      if (extent) continue;
      written += bytes.length;
      yield bytes;
    }
    if (written !== length) throw new Error(CHANGED);
  }

  async function copyOf(compressed: CompressedFile): Promise<string | undefined> {
    try {
      return await temp.write(contentOf(compressed), signal);
    } catch (error) {
      const cause = `unpacking it to the temporary folder failed: ${causeOf(error)}`;
      if (!signal.aborted) report.failure(compressed.file.origin, cause);
      return undefined;
    }
  }

  function readFrom(path: string, entry: CatalogEntry): Buffer | undefined {
    try {
      const bytes = readRange(path, entry, entry.deflated ? undefined : pool.acquire(entry.length));
      if (bytes.length < entry.length) throw new Error(CHANGED);
      return entry.deflated
        ? inflateRawSync(bytes, { maxOutputLength: MAX_SNAPSHOT_BYTES })
        : bytes;
    } catch (error) {
      report.failure(originOf(entry), causeOf(error));
      return undefined;
    }
  }

  async function readOn(
    stream: OpenStream,
    entry: CatalogEntry,
    { unwanted }: CompressedFile,
  ): Promise<Buffer | undefined> {
    if (entry.length === 0) return Buffer.alloc(0);
    try {
      while (stream.offset <= entry.offset) {
        const { done, value } = await stream.content.next();
        if (done) break;
        if (!unwanted?.has(stream.offset)) stream.held.set(stream.offset, value);
        stream.offset += value.length;
      }
      const bytes = stream.held.get(entry.offset);
      stream.held.delete(entry.offset);
      if (bytes?.length !== entry.length) throw new Error(CHANGED);
      return bytes;
    } catch (error) {
      report.failure(originOf(entry), causeOf(error));
      return undefined;
    }
  }

  function streamOf(file: CompressedFile): OpenStream | undefined {
    const canOpen = streams.size < MAX_OPEN_STREAMS && !outOfOrder.has(file) && !copies.has(file);
    if (canOpen && !streams.has(file)) {
      streams.set(file, { content: contentOf(file), held: new Map(), offset: 0 });
    }
    return streams.get(file);
  }

  return async (entry) => {
    const { container } = entry;
    if (typeof container === 'string') return readFrom(container, entry);
    const stream = streamOf(container);
    if (stream) {
      const bytes = await readOn(stream, entry, container);
      if (--container.unread === 0) {
        streams.delete(container);
        // To its end, which leaves the decompressor fit for the next file.
        await stream.content.next().catch(() => undefined);
        await stream.content.return();
      }
      return bytes;
    }
    if (!copies.has(container)) copies.set(container, await copyOf(container));
    const copy = copies.get(container);
    if (copy === undefined) return undefined;
    const bytes = readFrom(copy, entry);
    if (--container.unread === 0) temp.remove(copy);
    return bytes;
  };
}
