import { counted } from '../../common/printable.js';
import { createRetrier, JOB_PATIENCE_MS } from '../../common/retry.js';
import type { FileSource, FileSourceOptions } from '../../sources/files/source.js';
import type { Context } from '../command.js';

export async function createFiles(
  paths: string[],
  context: Context,
  span?: FileSourceOptions['span'],
): Promise<FileSource> {
  const { createFileSource } = await import('../../sources/files/source.js');
  return createFileSource({
    paths,
    span,
    log: context.log,
    signal: context.signal,
    createRetrier: (signal) =>
      createRetrier({ patienceMs: JOB_PATIENCE_MS, signal, log: context.log }),
    onProgress: (fraction, count) => context.progress(fraction, counted(count, 'snapshot')),
  });
}
