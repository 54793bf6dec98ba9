import type { FileHandle } from 'node:fs/promises';
import { PassThrough, Readable } from 'node:stream';
import { loadOptional } from '../../common/optional-package.js';
import type { OutputFile } from './files.js';

/** A zip's times are local, and this is the first that it can hold. So it is the same in every zone. */
const NO_TIME = { mtime: new Date(1980, 0, 1), forceDosTimestamp: true };

/** Streams the files into a zip whose bytes depend on their names and contents alone. */
export async function writeZip(
  target: FileHandle,
  files: readonly OutputFile[],
  signal: AbortSignal,
): Promise<void> {
  const { ZipFile } = await loadOptional('yazl', 'Writing a zip', () => import('yazl'));
  const zip = new ZipFile();
  const output = zip.outputStream.pipe(new PassThrough());
  const fail = (error: Error): void => void output.destroy(error);
  zip.on('error', fail);
  for (const file of files) {
    zip.addReadStreamLazy(file.name, NO_TIME, (give) => {
      give(null, Readable.from(file.read()).on('error', fail));
    });
  }
  zip.end();
  for await (const chunk of output) {
    signal.throwIfAborted();
    await target.writeFile(chunk as Buffer);
  }
}
