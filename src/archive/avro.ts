/** Avro's container format. The library's own reader takes a file that is cut short for a whole one. */
import { inflateRawSync } from 'node:zlib';
import type { Schema, Type } from 'avsc';
import type { Chunks } from '../common/streams.js';

const MAGIC = 'Obj\x01';
const MAX_BLOCK_BYTES = 128 * 2 ** 20;
/** Snappy's blocks end in a checksum. */
const CRC_BYTES = 4;

const fixed = (name: string, size: number): Schema => ({ type: 'fixed', name, size });
const record = (fields: Record<string, Schema>): Schema => ({
  type: 'record',
  name: 'Part',
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const HEADER = record({
  magic: fixed('Magic', 4),
  meta: { type: 'map', values: 'bytes' },
  sync: fixed('Sync', 16),
});
const BLOCK = record({ count: 'long', data: 'bytes', sync: fixed('Sync', 16) });

interface Header {
  meta: Record<string, Buffer | undefined>;
  sync: Buffer;
}

interface Block {
  count: number;
  data: Buffer;
  sync: Buffer;
}

/** The offset is -1 where the bytes end before the value does. */
const decodeAt = (type: Type, bytes: Buffer, at: number): { value: unknown; offset: number } =>
  type.decode(bytes, at);

export const isAvro = (head: Buffer): boolean => head.toString('latin1', 0, MAGIC.length) === MAGIC;

/** @param checkSchema Throws for a schema that the caller does not know, so that no file decides how much work a record is. */
export async function* avroRecords(
  chunks: Chunks,
  checkSchema: (schema: unknown) => void,
): AsyncGenerator {
  const { Type } = (await import('avsc')).default;
  const input = chunks[Symbol.asyncIterator]();
  let rest = Buffer.alloc(0);

  /** Undefined at the end of the file. */
  async function next<Value>(type: Type): Promise<Value | undefined> {
    for (;;) {
      const { value, offset } = decodeAt(type, rest, 0);
      if (offset >= 0) {
        rest = rest.subarray(offset);
        return value as Value;
      }
      if (rest.length > MAX_BLOCK_BYTES) throw new Error('an Avro block in it is too large');
      // Doubling keeps a large block from being copied once for each chunk.
      const parts: Buffer[] = [rest];
      for (
        let added = 0, each;
        added <= rest.length && !(each = await input.next()).done;
        added += each.value.length
      )
        parts.push(each.value);
      if (parts.length === 1 && rest.length > 0) throw new Error('its Avro is cut short');
      if (parts.length === 1) return undefined;
      rest = Buffer.concat(parts);
    }
  }

  try {
    const { meta, sync } = (await next<Header>(Type.forSchema(HEADER))) as Header;
    const schema: unknown = JSON.parse(meta['avro.schema']?.toString() ?? 'null');
    checkSchema(schema);
    const [type, blockType] = [Type.forSchema(schema as Schema), Type.forSchema(BLOCK)];
    const decompress = await decompressorOf(meta['avro.codec']?.toString() ?? 'null');
    for (let block; (block = await next<Block>(blockType));) {
      if (!block.sync.equals(sync)) throw new Error('an Avro block in it is damaged');
      const data = decompress(block.data);
      for (let [count, at] = [block.count, 0]; count > 0; count--) {
        const { value, offset } = decodeAt(type, data, at);
        if (offset <= at) throw new Error('an Avro block in it is damaged');
        at = offset;
        yield value;
      }
    }
  } finally {
    await input.return?.();
  }
}

async function decompressorOf(codec: string): Promise<(data: Buffer) => Buffer> {
  if (codec === 'null') return (data) => data;
  if (codec === 'deflate')
    return (data) => inflateRawSync(data, { maxOutputLength: MAX_BLOCK_BYTES });
  if (codec !== 'snappy')
    throw new Error(`its Avro codec, ${codec.slice(0, 20)}, is none of null, deflate and snappy`);
  const { uncompress } = (await import('snappyjs')).default;
  return (data) => uncompress(data.subarray(0, -CRC_BYTES), MAX_BLOCK_BYTES);
}
