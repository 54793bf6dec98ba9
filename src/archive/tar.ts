import type { Extract } from 'tar-stream';
import { pipeThrough, type Chunks } from '../common/streams.js';
import type { ZipMember } from './zip.js';

const HEADER_BYTES = 512;
const END_MARK_BYTES = 1024;

/** A file in an archive. It must be read, or given up, before the next is asked for. */
export type Member = Pick<ZipMember, 'path' | 'extent' | 'read'>;

export async function* tarMembers(chunks: Chunks): AsyncGenerator<Member> {
  const archive = (await import('tar-stream')).extract();
  yield* pipeThrough(chunks, archive as unknown as NodeJS.WritableStream, membersOf(archive));
}

async function* membersOf(archive: Extract): AsyncGenerator<Member> {
  for await (const entry of archive) {
    const { name, type, size } = entry.header;
    // A generator queues calls to `next`, which a decompressor that reads ahead may still make.
    const body = (async function* (): AsyncGenerator<Buffer> {
      yield* entry as Chunks;
    })();
    if (type === 'file' || type === 'contiguous-file') {
      yield {
        path: name,
        extent: { offset: entry.offset + HEADER_BYTES, length: size, deflated: false },
        // Without `return`: closing an entry early would destroy the whole archive.
        read: () => ({ [Symbol.asyncIterator]: () => ({ next: () => body.next() }) }),
      };
    }
    while (type !== 'directory' && !(await body.next()).done);
  }
}

/** One file of a tar, without the archive's end mark, so that more can follow it. */
export async function tarEntry(name: string, content: Buffer): Promise<Buffer> {
  const archive = (await import('tar-stream')).pack();
  archive.entry({ name }, content);
  archive.finalize();
  const chunks: Buffer[] = [];
  for await (const chunk of archive as Chunks) chunks.push(chunk);
  return Buffer.concat(chunks).subarray(0, -END_MARK_BYTES);
}
