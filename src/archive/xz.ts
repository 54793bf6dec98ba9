import { createRequire } from 'node:module';
import type { Chunks } from '../common/streams.js';

type Library = typeof import('xz-decompress');

/** By XZ Embedded's `xz_ret`, which the library gives only as a number in its message. */
const CAUSES: Record<string, string> = {
  3: 'the xz data needs more memory than there is',
  4: 'the xz data has a dictionary over 64 MiB, which only `xz -d` reads',
  6: 'the xz data is corrupt, or has a filter or a SHA-256 check that only `xz -d` reads',
  8: 'the xz data is cut short',
};

const idle: Library[] = [];

/** A copy of the library reads one stream at a time, and a second stream would wait for ever. */
function loadOwnCopy(): Library {
  const require = createRequire(import.meta.url);
  const library = require('xz-decompress') as Library;
  Reflect.deleteProperty(require.cache, require.resolve('xz-decompress'));
  return library;
}

/** Reads any number of xz streams in a row. Yields what can be read of damaged data before it throws. */
export async function* decompressXz(chunks: Chunks): Chunks {
  const library = idle.pop() ?? loadOwnCopy();
  const source = chunks[Symbol.asyncIterator]();
  const input = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const next = await source.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
    },
    { highWaterMark: 0 },
  );
  try {
    for await (const part of new library.XzReadableStream(input)) {
      yield Buffer.from(part.buffer, part.byteOffset, part.length);
    }
    idle.push(library);
  } catch (error) {
    const code = /error code (\d+)/.exec(String(error))?.[1];
    throw code ? new Error(CAUSES[code] ?? 'the xz data is corrupt', { cause: error }) : error;
  } finally {
    await source.return?.();
  }
}
