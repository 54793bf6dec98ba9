import type { Dirent } from 'node:fs';
import { readdir, rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';

async function entriesIn(folder: string): Promise<Dirent[]> {
  return readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw error;
  });
}

/** The folders directly in `folder`, without links to others. None if it does not exist. */
export async function foldersIn(folder: string): Promise<string[]> {
  return (await entriesIn(folder)).filter((each) => each.isDirectory()).map(({ name }) => name);
}

/**
 * Removes the files that `isChosen` picks by path, at any depth, and the folders that this empties.
 * It follows no link. Resolves to the number of files.
 */
export async function removeFilesIn(
  folder: string,
  isChosen: (path: string) => boolean,
): Promise<number> {
  let count = 0;
  for (const entry of await entriesIn(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) count += await removeFilesIn(path, isChosen);
    else if (entry.isFile() && isChosen(path)) {
      await rm(path, { force: true });
      count++;
    }
  }
  // It stays if anything is left in it.
  if (count > 0) await rmdir(folder).catch(() => undefined);
  return count;
}
