import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { moveDurably } from '../../clients/files/durable.js';
import { causeOf, SetupError } from '../../common/errors.js';
import type { Retry } from '../../common/retry.js';
import type { CheckpointStore } from '../checkpoint.js';

/** A file beside a local store. The store's own lock keeps a second writer out. */
export function createFolderCheckpoints(
  folder: string,
  scope: string,
  retry: Retry,
): CheckpointStore {
  const path = resolve(folder, `${scope}.checkpoint`);
  const draft = join(dirname(path), `${scope}.draft`);
  const failed = (error: unknown): never => {
    throw new SetupError(`Cannot keep the state in ${path}: ${causeOf(error)}.`);
  };

  async function save(text: string): Promise<void> {
    await mkdir(folder, { recursive: true });
    await writeFile(draft, text);
    await moveDurably(draft, path, dirname(dirname(path)));
  }

  return {
    name: path,
    load: async () => (existsSync(path) ? readFile(path, 'utf8').catch(failed) : undefined),
    save: (text) => retry(() => save(text).catch(failed)),
    close: () => Promise.resolve(),
  };
}
