import { isSidecar, type MessageMetadata } from '../../clients/files/sidecar.js';
import { streamRange } from '../../common/byte-range.js';
import { isAvro } from '../../archive/avro.js';
import { compressionOf, DECOMPRESSORS } from '../../archive/compression.js';
import { toUtf8 } from '../../common/encoding.js';
import { messageOf } from '../../common/errors.js';
import { peek, type Chunks, type Peeked } from '../../common/streams.js';
import { zipMembers, type Extent } from '../../archive/zip.js';
import { MAX_SNAPSHOT_BYTES } from '../../feed/limits.js';
import { encodingOf } from '../../feed/text.js';
import {
  archiveFormatOf,
  HEAD_BYTES,
  isHidden,
  isNamedLikeSnapshot,
  startsLikeSnapshot,
} from './formats.js';
import type { InputFile } from './inputs.js';
import { isJsonLines, linesOf } from './json-lines.js';
import {
  isPulledMessages,
  pulledMessages,
  storedMessages,
  type PulledMessage,
} from './pubsub-messages.js';
import type { ReadReport } from './report.js';
import { tarMembers, type Member } from '../../archive/tar.js';
import type { Spool } from './spool.js';

const MAX_ARCHIVE_DEPTH = 2;
const TOO_LARGE = `it is larger than the ${MAX_SNAPSHOT_BYTES / 2 ** 20} MiB that a snapshot may be`;

export interface Unpacked {
  /** The file's origin, followed by the members that lead here. */
  name: string;
  /** Counts the lines of JSON Lines, or saved Pub/Sub messages. */
  line?: number;
  metadata?: MessageMetadata;
  /** What the decoder is given, which may be gzipped. */
  bytes: Buffer;
  content: Buffer;
  /** Absent when getting at it again means unpacking again. */
  extent?: Extent;
}

/** A file, or a member of an archive. */
interface Item {
  name: string;
  chunks: Chunks;
  extent?: Extent;
  /** How many archives enclose it. */
  depth: number;
  /** Whether it counts as a snapshot whatever its bytes are. */
  expected: boolean;
}

export function originOf({ name, line }: Pick<Unpacked, 'name' | 'line'>): string {
  return line === undefined ? name : `${name}:${line}`;
}

/** Every snapshot in a file, in stored order. What cannot be read is reported, never thrown. */
export function unpack(
  file: InputFile,
  size: number,
  temp: Spool,
  report: ReadReport,
): AsyncGenerator<Unpacked> {
  async function* reportingErrors(item: Item): AsyncGenerator<Unpacked> {
    try {
      yield* snapshotsIn(item);
    } catch (error) {
      report.failure(item.name, messageOf(error));
    }
  }

  async function* snapshotsIn(item: Item): AsyncGenerator<Unpacked> {
    const stored = await peekAt(item.chunks);
    const compression = compressionOf(stored.head);
    const { head, chunks, error } = compression
      ? await peekAt(DECOMPRESSORS[compression](stored.chunks))
      : stored;
    // Offsets within the item are offsets within the file only if nothing was decompressed.
    const start = compression || item.extent?.deflated ? undefined : item.extent?.offset;
    const format = archiveFormatOf(head);
    const encoding = encodingOf(head);

    if (format === 'avro') {
      yield* snapshotsInMessages(item, storedMessages(chunks));
    } else if (format && item.depth >= MAX_ARCHIVE_DEPTH) {
      throw new Error(`archives are nested more than ${MAX_ARCHIVE_DEPTH} deep`);
    } else if (format === 'tar') {
      yield* snapshotsInMembers(item, tarMembers(chunks), start);
    } else if (format === 'zip') {
      const path = start === 0 ? file.path : await temp.write(chunks);
      try {
        yield* snapshotsInMembers(item, zipMembers(path), start);
      } finally {
        if (path !== file.path) temp.remove(path);
      }
    } else if (encoding && isPulledMessages(head, encoding)) {
      yield* snapshotsInMessages(item, pulledMessages(toUtf8(chunks, encoding)));
    } else if (!item.expected && !stored.error && !startsLikeSnapshot(head)) {
      report.skipped(item.name);
    } else if (encoding && isJsonLines(head, encoding)) {
      yield* snapshotsInLines(
        item,
        toUtf8(chunks, encoding),
        encoding === 'utf-8' ? start : undefined,
      );
    } else if (Math.max(head.length, stored.head.length) > MAX_SNAPSHOT_BYTES) {
      throw new Error(TOO_LARGE);
    } else if (stored.error) {
      throw stored.error;
    } else if (compression && compression !== 'gzip') {
      if (error) throw error;
      yield { name: item.name, bytes: head, content: head };
    } else if (error && /\.(tgz|tar\.gz)$/i.test(item.name)) {
      // Too little survives to show that it is an archive, but it is no snapshot either.
      throw error;
    } else {
      yield { name: item.name, bytes: stored.head, content: head, extent: item.extent };
    }
  }

  async function* snapshotsInMembers(
    archive: Item,
    members: AsyncIterable<Member>,
    start: number | undefined,
  ): AsyncGenerator<Unpacked> {
    for await (const member of members) {
      const name = `${archive.name}/${member.path.replace(/^\.?\//, '')}`;
      if (isHidden(member.path)) report.skipped(name);
      else if (!isSidecar(name)) {
        yield* reportingErrors({
          name,
          chunks: member.read(),
          extent: shifted(member.extent, start),
          depth: archive.depth + 1,
          expected: isNamedLikeSnapshot(name),
        });
      }
    }
  }

  async function* snapshotsInLines(
    { name }: Item,
    chunks: Chunks,
    start: number | undefined,
  ): AsyncGenerator<Unpacked> {
    for await (const { number: line, offset, bytes } of linesOf(chunks)) {
      if (bytes) {
        const extent = shifted({ offset, length: bytes.length, deflated: false }, start);
        yield { name, line, bytes, content: bytes, extent };
      } else report.failure(originOf({ name, line }), TOO_LARGE);
    }
  }

  async function* snapshotsInMessages(
    { name }: Item,
    messages: AsyncIterable<PulledMessage>,
  ): AsyncGenerator<Unpacked> {
    let line = 0;
    for await (const message of messages) {
      const place = { name, line: ++line };
      if ('failure' in message) report.failure(originOf(place), message.failure);
      else yield { ...place, ...message, content: message.bytes };
    }
    if (line === 0) report.skipped(name);
  }

  const extent = { offset: 0, length: size, deflated: false };
  const chunks = streamRange(file.path, extent);
  const expected = file.named || isNamedLikeSnapshot(file.origin);
  return reportingErrors({ name: file.origin, chunks, extent, depth: 0, expected });
}

/** Reads as much as a snapshot may be, unless the first bytes show something that is read as a stream. */
function peekAt(chunks: Chunks): Promise<Peeked> {
  return peek(chunks, MAX_SNAPSHOT_BYTES, (first) => {
    const compression = compressionOf(first);
    const isTar = first.length >= HEAD_BYTES && archiveFormatOf(first) === 'tar';
    return isTar || isAvro(first) || compression === 'xz' || compression === 'zstd';
  });
}

function shifted(extent: Extent, start: number | undefined): Extent | undefined {
  return start === undefined ? undefined : { ...extent, offset: start + extent.offset };
}
