import { renameSync, rmSync } from 'node:fs';
import { copyFile, mkdir, open, realpath, stat, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { withCleanup, type Defer } from '../../common/cleanup.js';
import { causeOf, TracksideError } from '../../common/errors.js';
import { syncFolder } from '../../clients/files/durable.js';
import { createTempFolder } from '../../common/temp-folder.js';

export interface Replacement {
  path: string;
  write(file: FileHandle): Promise<void>;
}

interface Draft {
  target: string;
  path: string;
  /** A copy of the file that it replaces, if there is one and it may have to be put back. */
  backup?: string;
}

/**
 * Replaces all the files or none. No file system renames several at once, so a kill between the
 * renames, which follow each other with nothing between, can leave some old and some new, each whole.
 */
export async function replaceFiles(
  replacements: readonly Replacement[],
  signal: AbortSignal,
): Promise<void> {
  await withCleanup(async (defer) => {
    const drafts: Draft[] = [];
    for (const replacement of replacements) {
      try {
        drafts.push(await writeDraft(replacement, replacements.length > 1, defer));
      } catch (error) {
        signal.throwIfAborted();
        throw cannotWrite(replacement.path, error);
      }
    }
    signal.throwIfAborted();
    renameAll(drafts);
    for (const folder of new Set(drafts.map(({ target }) => dirname(target)))) {
      await syncFolder(folder);
    }
  });
}

async function writeDraft(
  replacement: Replacement,
  needsBackup: boolean,
  defer: Defer,
): Promise<Draft> {
  // A link stays a link, and its file is replaced.
  const target = await realpath(replacement.path).catch(() => replacement.path);
  const old = await stat(target).catch(() => undefined);
  if (old && !old.isFile()) throw new Error('it is not a file');
  await mkdir(dirname(target), { recursive: true }).catch((error: unknown) => {
    const isFile = (error as NodeJS.ErrnoException).code === 'EEXIST';
    const fault = isFile ? 'is not a folder' : `cannot be made (${causeOf(error)})`;
    throw new Error(`${dirname(target)} ${fault}`);
  });
  const folder = createTempFolder(dirname(target));
  defer(folder.remove);
  const path = join(folder.path, 'draft');
  const file = await open(path, 'wx');
  try {
    if (old) await file.chmod(old.mode);
    await replacement.write(file);
    await file.sync();
  } finally {
    await file.close();
  }
  if (!old || !needsBackup) return { target, path };
  const backup = join(folder.path, 'backup');
  await copyFile(target, backup);
  return { target, path, backup };
}

/** Synchronous, so that no signal's handler can run between two renames. */
function renameAll(drafts: readonly Draft[]): void {
  for (const [done, draft] of drafts.entries()) {
    try {
      renameSync(draft.path, draft.target);
    } catch (error) {
      for (const { backup, target } of drafts.slice(0, done)) {
        if (backup) renameSync(backup, target);
        else rmSync(target);
      }
      throw cannotWrite(draft.target, error);
    }
  }
}

function cannotWrite(path: string, cause: unknown): TracksideError {
  if (cause instanceof TracksideError) return cause;
  return new TracksideError(`Cannot write ${path}: ${causeOf(cause)}. No file was changed.`, {
    cause,
  });
}
