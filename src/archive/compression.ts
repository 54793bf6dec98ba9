import type { Transform } from 'node:stream';
import { createGunzip, type ZlibOptions } from 'node:zlib';
import { pipeThrough, type Chunks } from '../common/streams.js';
import { decompressXz } from './xz.js';
import { decompressZstd } from './zstd.js';

export type Compression = 'gzip' | 'xz' | 'zstd';

export const DECOMPRESSORS: Record<Compression, (chunks: Chunks) => Chunks> = {
  gzip: (chunks) => decompress(chunks, createGunzip),
  xz: decompressXz,
  zstd: decompressZstd,
};

export function compressionOf(head: Buffer): Compression | undefined {
  const magic = head.toString('hex', 0, 6);
  if (magic.startsWith('1f8b')) return 'gzip';
  if (magic === 'fd377a585a00') return 'xz';
  // The second is a skippable frame, with which pzstd begins.
  return /^(28b52ffd|5.2a4d18)/.test(magic) ? 'zstd' : undefined;
}

/** Yields what can be read of damaged data before it throws. */
export function decompress(chunks: Chunks, create: (options: ZlibOptions) => Transform): Chunks {
  const stream = create({ chunkSize: 128 * 1024 });
  return pipeThrough(chunks, stream, outputOf(stream));
}

async function* outputOf(stream: Transform): Chunks {
  try {
    yield* stream;
  } catch (error) {
    // Iterating over a stream stops at its error, even with output left in its buffer.
    while (stream.readableLength > 0) yield stream.read() as Buffer;
    throw error;
  }
}
