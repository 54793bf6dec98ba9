import { existsSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { constants, gunzipSync } from 'node:zlib';
import { causeOf } from '../../common/errors.js';
import { readSidecar, sidecarOf, type MessageMetadata } from '../../clients/files/sidecar.js';
import { startOfRecordingFile } from '../../clients/files/recording.js';
import { readRange } from '../../common/byte-range.js';
import { compareText } from '../../common/collections.js';
import { compressionOf } from '../../archive/compression.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { createHeapBudget } from '../../common/heap-budget.js';
import type { Seconds } from '../../common/time.js';
import type { Extent } from '../../archive/zip.js';
import { MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';
import { peekTime } from '../../feed/peek.js';
import { textEncodingOf } from '../../feed/text.js';
import type { BufferPool } from './buffer-pool.js';
import type { ReadContext } from './context.js';
import { createDayArchive, parseMemberName, periodOfDayArchive } from './day-archive.js';
import { archiveFormatOf, HEAD_BYTES, timeOf } from './formats.js';
import { type InputFile } from './inputs.js';
import { isOneLine } from './json-lines.js';
import type { SortedPart } from './merge.js';
import { sortByFeedTime } from './order.js';
import { createCatalogPart } from './reader.js';
import { createRecordedPart } from './recording.js';
import type { ReadReport } from './report.js';
import { unpack } from './unpack.js';

/** An entry without its name, and what sorting it takes. */
const ENTRY_BYTES = 400;

/** A file some of whose snapshots can only be had by unpacking it again. */
export interface CompressedFile {
  file: InputFile;
  size: number;
  /** The total length of those snapshots. */
  length: number;
  unread: number;
  /** The offsets of those that lie outside the span. */
  unwanted?: Set<number>;
}

/** All that stays in memory of a snapshot. Its extent lies in its container's unpacked copy, if there is one. */
export interface CatalogEntry extends Extent {
  /** The path of a file that can be read directly, or a file that must be unpacked first. */
  container: string | CompressedFile;
  name: string;
  line?: number;
  feed: string;
  time: Seconds | undefined;
  metadata: MessageMetadata | undefined;
}

/**
 * Finds the span's snapshots in `files`. Each day's archive and each recorded file is a part, and all the rest is one.
 * @param fallback The time of the snapshots if not one of them has any.
 */
export async function buildCatalog(
  files: InputFile[],
  context: ReadContext,
  signal: AbortSignal,
  fallback: Seconds = 0,
): Promise<SortedPart[]> {
  const { feedOf, temp, pool, report, span } = context;
  const parts: SortedPart[] = [];
  const spend = createHeapBudget();

  async function entriesOf(file: InputFile): Promise<CatalogEntry[]> {
    const { size } = statSync(file.path);
    const recordedFrom = startOfRecordingFile(file.origin);
    if (recordedFrom !== undefined) {
      parts.push(createRecordedPart(file, size, recordedFrom, context));
      return [];
    }
    const sidecar = metadataOf(file, report);
    const entry = (
      found: Omit<CatalogEntry, 'feed' | 'metadata'>,
      metadata = sidecar,
    ): CatalogEntry => {
      spend(
        ENTRY_BYTES + (found.line === undefined ? 2 * found.name.length : 0),
        () => `With those of ${file.origin}, there are too many snapshots to sort`,
      );
      const { container, name, line, time, offset, length, deflated } = found;
      const feed = file.feed ?? metadata?.feed ?? feedOf(name);
      // A literal, because V8 gives each copy made by spreading a shape of its own.
      return { container, name, line, feed, time, metadata, offset, length, deflated };
    };

    const time = timeOfSingleSnapshot(file.path, size, pool);
    if (time !== undefined) {
      const whole = { offset: 0, length: size, deflated: false };
      return [entry({ container: file.path, name: file.origin, time, ...whole })];
    }

    const found: CatalogEntry[] = [];
    const compressed: CompressedFile = { file, size, length: 0, unread: 0 };
    for await (const { name, line, bytes, content, extent, metadata } of unpack(
      file,
      size,
      temp,
      report,
    )) {
      const time = timeOf(content) ?? secondsOf(metadata?.receivedAt);
      const isFirstInStream = found.length === 0 && !extent && name !== file.origin;
      const polledAt = isFirstInStream ? parseMemberName(name)?.polledAt : undefined;
      if (polledAt !== undefined) {
        const start = Math.min(time ?? polledAt, polledAt);
        if (!span.rulesOut(start, periodOfDayArchive)) {
          parts.push(createDayArchive(file, size, start, context));
        }
        break;
      }
      const place = extent ?? { offset: compressed.length, length: bytes.length, deflated: false };
      const container = extent ? file.path : compressed;
      found.push(entry({ container, name, line, time, ...place }, metadata));
      if (!extent) {
        compressed.length += bytes.length;
        compressed.unread += 1;
      }
      if (signal.aborted) break;
    }
    return found.sort((a, b) => compareText(a.name, b.name));
  }

  const entries: CatalogEntry[] = [];
  for (const file of files.toSorted((a, b) => compareText(a.origin, b.origin))) {
    // Most files are read synchronously, so timers and signals need a turn between them.
    await setImmediate();
    if (signal.aborted) break;
    try {
      for (const entry of await entriesOf(file)) entries.push(entry);
    } catch (error) {
      if (error instanceof SetupError) throw error;
      report.failure(file.origin, causeOf(error));
    }
  }

  const wanted: CatalogEntry[] = [];
  for (const entry of sortByFeedTime(entries)) {
    entry.time ??= fallback;
    if (span.admits(entry.time)) wanted.push(entry);
    else giveUp(entry);
  }
  return wanted.length > 0 ? [createCatalogPart(wanted, context), ...parts] : parts;
}

function giveUp({ container, offset, length }: CatalogEntry): void {
  if (typeof container === 'string') return;
  container.unread -= 1;
  if (length > 0) (container.unwanted ??= new Set()).add(offset);
}

function secondsOf(date: Date | undefined): Seconds | undefined {
  return date && Math.floor(date.getTime() / 1000);
}

/** A file that is one snapshot need not be unpacked. Undefined for any other. */
function timeOfSingleSnapshot(path: string, size: number, pool: BufferPool): Seconds | undefined {
  if (size > MAX_SNAPSHOT_BYTES) return undefined;
  let head = readRange(path, { offset: 0, length: Math.min(size, HEAD_BYTES) });
  const compression = compressionOf(head);
  if (compression === 'gzip') {
    try {
      head = gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
    } catch {
      return undefined;
    }
    if (head.length === 0 || textEncodingOf(head)) return undefined;
    const contentSize = readRange(path, { offset: size - 4, length: 4 }).readUInt32LE();
    if (contentSize > MAX_SNAPSHOT_BYTES) return undefined;
  } else if (compression) {
    return undefined;
  } else if (textEncodingOf(head)) {
    // Only the whole file can tell that no second snapshot follows the first.
    const whole = readRange(path, { offset: 0, length: size }, pool.acquire(size));
    const isSingle = isOneLine(whole);
    pool.release(whole);
    if (!isSingle) return undefined;
  }
  return archiveFormatOf(head) ? undefined : peekTime(head);
}

function metadataOf(file: InputFile, report: ReadReport): MessageMetadata | undefined {
  const origin = sidecarOf(file.origin);
  const path = file.sidecar ?? sidecarOf(file.path);
  if (!origin || !path || !existsSync(path)) return undefined;
  try {
    return readSidecar(path, origin);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    report.failure(`the reason file of ${file.origin}`, messageOf(error));
    return undefined;
  }
}
