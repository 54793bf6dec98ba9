import { append } from '../../common/collections.js';

const GRANULE = 64 * 1024;
/** A larger buffer is rare, and is left to the garbage collector. */
const LARGEST_KEPT = 1024 * 1024;

/**
 * Lends memory to read into. Fresh memory costs more in page faults than the reading does. It is
 * shared memory, so that another thread can read it without a copy.
 */
export interface BufferPool {
  acquire(length: number): Buffer;
  /** Nothing may use the buffer afterwards. One that was not taken from here is ignored. */
  release(buffer: Buffer): void;
}

export function createBufferPool(): BufferPool {
  /** By size. With one list, every buffer would in the end be as large as the largest snapshot. */
  const free = new Map<number, ArrayBufferLike[]>();
  const lent = new WeakSet<ArrayBufferLike>();
  return {
    acquire(length) {
      if (length > LARGEST_KEPT) return Buffer.allocUnsafe(length);
      const size = Math.ceil(length / GRANULE) * GRANULE;
      const memory = free.get(size)?.pop() ?? new SharedArrayBuffer(size);
      lent.add(memory);
      return Buffer.from(memory, 0, length);
    },
    release({ buffer: memory }) {
      if (lent.delete(memory)) append(free, memory.byteLength, memory);
    },
  };
}
