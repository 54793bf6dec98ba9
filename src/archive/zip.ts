import { statSync } from 'node:fs';
import { Readable } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import type { Entry, RandomAccessReader, ZipFile } from 'yauzl';
import { readRange, streamRange, type ByteRange } from '../common/byte-range.js';
import { decompress } from './compression.js';
import { messageOf } from '../common/errors.js';
import type { Chunks } from '../common/streams.js';

const END_SIGNATURE = Buffer.from('504b0506', 'hex');
const END_RECORD_BYTES = 22;
const ZIP64_LOCATOR = { signature: 0x07064b50, bytes: 20 };
/** How much may follow a zip's end, such as a web page that its server added. */
const LONGEST_TAIL = 2 ** 20;

/** A zip's path, or its bytes. */
type Zip = string | Buffer;

/** Where a member's data lies in its archive, so that it can be read again directly. */
export interface Extent extends ByteRange {
  deflated: boolean;
}

export interface ZipMember {
  path: string;
  extent: Extent;
  /** A zip holds each name twice, and no checksum covers either. */
  namesAgree: boolean;
  /** Each call starts from the beginning. Damage to a member throws here, and spares the others. */
  read(): Chunks;
}

export function isZip(head: Buffer): boolean {
  return ['504b0304', '504b0506'].includes(head.toString('hex', 0, 4));
}

/** The files in a zip. Throws when its directory, which is at its end, cannot be read. */
export async function* zipMembers(source: Zip): AsyncGenerator<ZipMember> {
  const yauzl = (await import('yauzl')).default;
  let zip: ZipFile | undefined;
  try {
    // Names are only labels here, so one such as `../x` is no reason to refuse the archive.
    const options = { autoClose: false, decodeStrings: false, validateEntrySizes: false };
    const reader = readerOf(source, yauzl.RandomAccessReader);
    zip = await yauzl.fromRandomAccessReaderPromise(reader, endOf(source), options);
    for await (const entry of zip.eachEntry()) {
      const { generalPurposeBitFlag: flags, fileNameRaw, extraFields } = entry;
      const path = yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
      if (path.endsWith('/')) continue;
      const header = await zip.readLocalFileHeaderPromise(entry).catch(() => undefined);
      const extent = {
        offset: header?.fileDataStart ?? 0,
        length: entry.compressedSize,
        deflated: entry.compressionMethod !== 0,
      };
      yield {
        path,
        extent,
        namesAgree: !header || baseName(header.fileName) === baseName(fileNameRaw),
        read: () => readMember(source, entry, header && extent),
      };
    }
  } catch (cause) {
    throw corruptZip(cause);
  } finally {
    zip?.close();
  }
}

function bytesAt(source: Zip, range: ByteRange): Buffer {
  if (typeof source === 'string') return readRange(source, range);
  return source.subarray(range.offset, range.offset + range.length);
}

/** The library reads only the directory and the headers through this. */
function readerOf(source: Zip, Base: typeof RandomAccessReader): RandomAccessReader {
  type Done = (error: Error | null, count?: number) => void;
  class Reader extends Base {
    override read(target: Buffer, at: number, length: number, offset: number, done: Done): void {
      try {
        setImmediate(done, null, bytesAt(source, { offset, length }).copy(target, at));
      } catch (error) {
        setImmediate(done, error as Error);
      }
    }
  }
  return new Reader();
}

/** Where the zip ends, whatever follows it. Its whole size if no sound end is found. */
function endOf(source: Zip): number {
  const size = typeof source === 'string' ? statSync(source).size : source.length;
  const offset = Math.max(0, size - LONGEST_TAIL);
  const tail = bytesAt(source, { offset, length: size - offset });
  for (let at = tail.length - END_RECORD_BYTES; at >= 0; at--) {
    at = tail.lastIndexOf(END_SIGNATURE, at);
    if (at === -1) break;
    const end = at + END_RECORD_BYTES + tail.readUInt16LE(at + 20);
    // The directory ends where the record starts. That is not so for a zip stored within this one.
    const followsDirectory =
      tail.readUInt32LE(at + 12) + tail.readUInt32LE(at + 16) === offset + at;
    const locator = at - ZIP64_LOCATOR.bytes;
    const isZip64 = locator >= 0 && tail.readUInt32LE(locator) === ZIP64_LOCATOR.signature;
    if (end <= tail.length && (followsDirectory || isZip64)) return offset + end;
  }
  return size;
}

/** Archivers may write a folder's name in two ways, so only the last part is compared. */
function baseName(name: Buffer): string | undefined {
  return /[\w.]*$/.exec(name.toString('latin1'))?.[0];
}

async function* readMember(source: Zip, entry: Entry, extent: Extent | undefined): Chunks {
  if (!extent) throw corruptZip('its header is damaged');
  if (entry.isEncrypted()) throw new Error('it is encrypted; unzip it and give the folder');
  if (!entry.canDecodeFileData()) {
    throw new Error('its compression is not deflate; unzip it and give the folder');
  }
  const stored: Chunks =
    typeof source === 'string'
      ? streamRange(source, extent)
      : Readable.from(bytesAt(source, extent));
  const content = extent.deflated ? decompress(stored, createInflateRaw) : stored;
  let checksum = 0;
  try {
    for await (const chunk of content) {
      // Some versions of Node.js reset the checksum on an empty buffer.
      if (chunk.length > 0) checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (cause) {
    throw corruptZip(cause);
  }
  if (checksum !== entry.crc32) throw corruptZip('its checksum is wrong');
}

export function corruptZip(cause: unknown): Error {
  const [detail = ''] = messageOf(cause).split('. ');
  return new Error(`the zip is corrupt or truncated (${detail})`, { cause });
}
