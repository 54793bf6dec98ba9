/** A day that is not in order of time is copied to the temporary folder, and read from there in order. */
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { readRange, type ByteRange } from '../../common/byte-range.js';
import type { Chunks } from '../../common/streams.js';
import type { Seconds } from '../../common/time.js';
import type { BufferPool } from './buffer-pool.js';
import { LEAD } from './order.js';

const BLOCK_BYTES = 2 ** 20;
/** The fast setting. It gains most from what a snapshot shares with the one before. */
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };

export interface Member {
  origin: string;
  feed: string;
  time: Seconds;
  bytes: Buffer;
}

export interface CopiedMember extends Omit<Member, 'bytes'> {
  /** Call it once, with the path of the file that the chunks were written to. */
  read: (path: string, pool: BufferPool) => Buffer;
}

/** Gives the content of the copy, and meanwhile adds each member to `index`. */
export type Copier = (members: AsyncIterable<Member>, index: CopiedMember[]) => Chunks;

export const plainCopy: Copier = async function* (members, index) {
  let offset = 0;
  for await (const { bytes, ...member } of members) {
    const range = { offset, length: bytes.length };
    index.push({ ...member, read: plainReader(range) });
    offset += bytes.length;
    yield bytes;
  }
};

/** About a ninth of the size, for machines whose temporary folder is memory. */
export const packedCopy: Copier = async function* (members, index) {
  let offset = 0;
  for await (const run of runsOf(members)) {
    const packed = brotliCompressSync(Buffer.concat(run.map(({ bytes }) => bytes)), BROTLI);
    const readerOf = blockReaders({ offset, length: packed.length });
    for (const { bytes, ...member } of run) index.push({ ...member, read: readerOf(bytes.length) });
    offset += packed.length;
    yield packed;
  }
};

/** A run follows one feed in order of time, so only about one run of each feed is unpacked at once. */
async function* runsOf(members: AsyncIterable<Member>): AsyncGenerator<Member[]> {
  let run: Member[] = [];
  let length = 0;
  for await (const member of members) {
    const last = run.at(-1);
    if (last && (length >= BLOCK_BYTES || !follows(member, last))) {
      yield run;
      [run, length] = [[], 0];
    }
    run.push(member);
    length += member.bytes.length;
  }
  if (run.length > 0) yield run;
}

function follows({ feed, time }: Member, last: Member): boolean {
  return feed === last.feed && Math.abs(time - last.time) <= LEAD;
}

// Readers are made out here, because a closure in the loops above would keep the members' bytes alive.

function plainReader(range: ByteRange): CopiedMember['read'] {
  return (path, pool) => readRange(path, range, pool.acquire(range.length));
}

/** Makes the reader of each member of a block in turn. The block is kept until the last has read. */
function blockReaders(block: ByteRange): (length: number) => CopiedMember['read'] {
  let content: Buffer | undefined;
  let unread = 0;
  let end = 0;
  return (length) => {
    const offset = end;
    end += length;
    unread += 1;
    return (path, pool) => {
      const bytes = pool.acquire(length);
      content ??= brotliDecompressSync(readRange(path, block));
      content.copy(bytes, 0, offset, offset + length);
      if (--unread === 0) content = undefined;
      return bytes;
    };
  };
}
