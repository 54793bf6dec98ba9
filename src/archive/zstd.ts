import type { Chunks } from '../common/streams.js';

const SLICE_BYTES = 16 * 1024;
const SMALLEST_FRAME_BYTES = 8;
/** The library answers corrupt data with empty output for ever. A sound slice cannot give this many. */
const MAX_EMPTY_OUTPUTS = SLICE_BYTES / SMALLEST_FRAME_BYTES + 2;

/** Reads any number of zstd frames in a row. Yields what can be read of damaged data before it throws. */
export async function* decompressZstd(chunks: Chunks): Chunks {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();

  // The library takes its input synchronously, at most one slice a step, so one is kept waiting.
  let waiting: Buffer | undefined;
  let emptyOutputs = 0;
  function* input(): Generator<Buffer> {
    while (waiting) {
      const slice = waiting;
      waiting = undefined;
      emptyOutputs = 0;
      yield slice;
    }
  }
  const output = decoder.decodeStreaming(input());

  /** Undefined at the end. */
  function step(): Buffer | undefined {
    let next: IteratorResult<Uint8Array>;
    try {
      next = output.next();
    } catch (cause) {
      throw new Error('the zstd data is cut short or corrupt', { cause });
    }
    if (next.done) return undefined;
    if (next.value.length === 0 && ++emptyOutputs > MAX_EMPTY_OUTPUTS) {
      throw new Error('the zstd data is corrupt, or needs a dictionary or a window over 128 MiB');
    }
    return Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length);
  }

  try {
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
        waiting = chunk.subarray(start, start + SLICE_BYTES);
        for (let part; waiting && (part = step());) if (part.length > 0) yield part;
      }
    }
    for (let part; (part = step());) if (part.length > 0) yield part;
  } finally {
    // The library frees its memory only when it reaches the end of its input.
    waiting = undefined;
    try {
      while (step());
    } catch {
      // Input that is given up is always cut short.
    }
  }
}
