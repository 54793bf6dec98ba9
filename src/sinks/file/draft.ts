import { chmodSync, existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { moveDurably } from '../../clients/files/durable.js';
import { SetupError } from '../../common/errors.js';
import { createTempFolder } from '../../common/temp-folder.js';

/** A file that takes another's place only when it is whole, so that a failure leaves the old one. */
export interface Draft {
  folder: string;
  path: string;
  publish(): Promise<void>;
  remove(): void;
}

export function createDraft(given: string): Draft {
  const target = existsSync(given) ? realpathSync(given) : resolve(given);
  const older = statSync(target, { throwIfNoEntry: false });
  if (older && !older.isFile()) throw new SetupError(`Cannot write to ${given}: it is not a file.`);
  const folder = createTempFolder(dirname(target));
  const path = join(folder.path, 'draft');
  return {
    folder: folder.path,
    path,
    async publish() {
      if (older) chmodSync(path, older.mode);
      await moveDurably(path, target, dirname(target));
    },
    remove: folder.remove,
  };
}
