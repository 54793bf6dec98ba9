import { crc32, createInflateRaw } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { streamRange, type ByteRange } from '../common/byte-range.js';
import { decompress } from './compression.js';
import { messageOf } from '../common/errors.js';
import type { Chunks } from '../common/streams.js';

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
export async function* zipMembers(zipPath: string): AsyncGenerator<ZipMember> {
  const yauzl = (await import('yauzl')).default;
  let zip: ZipFile | undefined;
  try {
    // Names are only labels here, so one such as `../x` is no reason to refuse the archive.
    const options = { autoClose: false, decodeStrings: false, validateEntrySizes: false };
    zip = await yauzl.openPromise(zipPath, options);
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
        read: () => readMember(zipPath, entry, header && extent),
      };
    }
  } catch (cause) {
    throw corruptZip(cause);
  } finally {
    zip?.close();
  }
}

/** Archivers may write a folder's name in two ways, so only the last part is compared. */
function baseName(name: Buffer): string | undefined {
  return /[\w.]*$/.exec(name.toString('latin1'))?.[0];
}

async function* readMember(zipPath: string, entry: Entry, extent: Extent | undefined): Chunks {
  if (!extent) throw corruptZip('its header is damaged');
  if (entry.isEncrypted()) throw new Error('it is encrypted; unzip it and give the folder');
  if (!entry.canDecodeFileData()) {
    throw new Error('its compression is not deflate; unzip it and give the folder');
  }
  const stored = streamRange(zipPath, extent);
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
