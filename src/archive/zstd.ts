import type { Chunks } from '../common/streams.js';

const SLICE_BYTES = 16 * 1024;
const SMALLEST_FRAME_BYTES = 8;
/** The library answers corrupt data with empty output for ever. A sound slice cannot give this many. */
const MAX_EMPTY_OUTPUTS = SLICE_BYTES / SMALLEST_FRAME_BYTES + 2;

const FRAME_MAGIC = 0xfd2fb528;
const MAX_WINDOW_BYTES = 2 ** 27;

/** What the library lacks to read a sound frame that starts here, if anything. */
function unsupportedIn(frame: Buffer): string | undefined {
  if (frame.length < 14 || frame.readUInt32LE() !== FRAME_MAGIC) return undefined;
  const [flags = 0, descriptor = 0] = frame.subarray(4);
  if ((flags & 3) !== 0) return 'the zstd data needs its dictionary, which only `zstd -d -D` takes';
  // A frame of one segment has no descriptor. Its window is its size, of 1, 2, 4 or 8 bytes.
  const isOneSegment = (flags & 0x20) !== 0;
  const window = isOneSegment
    ? frame.readUIntLE(5, Math.min(2 ** (flags >> 6), 6))
    : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (window <= MAX_WINDOW_BYTES) return undefined;
  return 'the zstd data has a window over 128 MiB, which only `zstd -d --long=31` reads';
}

/** Reads any number of zstd frames in a row. Yields what can be read of damaged data before it throws. */
export async function* decompressZstd(chunks: Chunks): Chunks {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();

  // The library takes its input synchronously, at most one slice a step, so one is kept waiting.
  let waiting: Buffer | undefined;
  let emptyOutputs = 0;
  let opening: Buffer | undefined;
  const failure = (message: string, cause?: unknown): Error =>
    new Error((opening && unsupportedIn(opening)) ?? message, { cause });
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
      throw failure('the zstd data is cut short or corrupt', cause);
    }
    if (next.done) return undefined;
    if (next.value.length === 0 && ++emptyOutputs > MAX_EMPTY_OUTPUTS) {
      throw failure('the zstd data is corrupt, or needs a dictionary or a window over 128 MiB');
    }
    return Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length);
  }

  try {
    for await (const chunk of chunks) {
      if (!opening?.length) opening = Buffer.from(chunk.subarray(0, 32));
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
