import { existsSync, realpathSync, unlinkSync, writeFileSync } from 'node:fs';

/*
 * DuckDB allows one writer or several readers. A reader that finds the file locked asks for it by
 * leaving an empty file beside it, which the writer looks out for.
 */
const requestOf = (path: string): string => `${realpathSync(path)}.wanted`;

/** False if the last request still stands, or the folder cannot be written. */
export function requestFile(path: string): boolean {
  try {
    writeFileSync(requestOf(path), '', { flag: 'wx' });
    return true;
  } catch {
    return false;
  }
}

/** True if there was a request. */
export function removeRequest(path: string): boolean {
  try {
    unlinkSync(requestOf(path));
    return true;
  } catch {
    return false;
  }
}

/** Where rows wait while readers have the file. The same by whichever link the file is reached. */
export function pendingFolderOf(path: string): string {
  return `${realpathSync(path)}.pending`;
}

/** Where the checkpoints of the file's writer are. */
export const stateFolderOf = (path: string): string =>
  `${existsSync(path) ? realpathSync(path) : path}.state`;
