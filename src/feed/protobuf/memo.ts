import type { Reader } from 'protobufjs';

const SLOT_BITS = 14;
const SLOTS = 1 << SLOT_BITS;
const WORD = 4;

/** Reads from the reader's position up to `end`, and leaves it there. */
export type ReadRange<Value> = (reader: Reader, end: number) => Value;

interface Memo<Value> {
  longest: number;
  read: ReadRange<Value>;
  /** Each slot has this many keys: the length of its bytes, and then the bytes. */
  stride: number;
  keys: Int32Array;
  values: Value[];
}

const current: { bytes?: Uint8Array; words: DataView } = {
  words: new DataView(new ArrayBuffer(0)),
};

/**
 * Nearly every trip and assignment in a snapshot stood in the one before, byte for byte. This
 * gives back what `read` made of the same bytes last time, which saves decoding and allocating it.
 * A collision overwrites, so memory is fixed. Values are shared, and must not be changed.
 *
 * @param longest Longer ranges are read each time. A multiple of 4.
 */
export function memoized<Value>(longest: number, read: ReadRange<Value>): ReadRange<Value> {
  const stride = 1 + longest / WORD;
  const keys = new Int32Array(SLOTS * stride);
  const memo = { longest, read, stride, keys, values: new Array<Value>(SLOTS) };
  return (reader, end) => readThrough(memo, reader, end);
}

/** Not a closure, because V8 compiles no constant into one that is made several times. */
function readThrough<Value>(memo: Memo<Value>, reader: Reader, end: number): Value {
  const { longest, read, stride, keys, values } = memo;
  const start = reader.pos;
  const length = end - start;
  if (length < WORD || length > longest) return read(reader, end);
  const { buf } = reader;
  if (buf !== current.bytes) {
    current.bytes = buf;
    current.words = new DataView(buf.buffer, buf.byteOffset, buf.length);
  }
  const { words } = current;

  // The last word may overlap the one before, so that no byte is left over.
  const lastAt = end - WORD;
  const last = words.getInt32(lastAt, true);
  let hash = last;
  for (let at = start; at < lastAt; at += WORD) {
    hash = (Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + words.getInt32(at, true)) | 0;
  }
  const slot = Math.imul(hash ^ (hash >>> 15), 0x297a2d39) >>> (32 - SLOT_BITS);

  let place = slot * stride;
  let differs = (keys[place++] ?? 0) ^ length;
  for (let at = start; at < lastAt; at += WORD) {
    differs |= (keys[place++] ?? 0) ^ words.getInt32(at, true);
  }
  if (differs === 0 && keys[place] === last) {
    reader.pos = end;
    return values[slot] as Value;
  }

  const value = read(reader, end);
  place = slot * stride;
  keys[place++] = length;
  for (let at = start; at < lastAt; at += WORD) keys[place++] = words.getInt32(at, true);
  keys[place] = last;
  return (values[slot] = value);
}
