import { basename, join } from 'node:path';
import { removeFilesIn } from '../../clients/files/remove.js';
import { counted } from '../../common/printable.js';
import type { IsoDate } from '../../common/time-zone.js';
import { dayOfRemovedList } from '../removed-rows.js';
import { dayOfFile, isOwnFile } from './day-files.js';
import { journaledTables, layoutOf, removedRowsPath, SUCCESS_FILE } from './layout.js';

/** From every table that Trackside made in the folder. Resolves to what went, for a person. */
export async function deleteFilesBefore(root: string, day: IsoDate): Promise<string[]> {
  const deleted: string[] = [];
  const isOld = (file: string): boolean => (dayOfFile(file) ?? day) < day;
  for (const table of journaledTables(root).sort()) {
    const { folder } = layoutOf(root, table);
    // The marker goes first, so that a day is never marked as finished while it is partly gone.
    await removeFilesIn(folder, (file) => isOld(file) && basename(file) === SUCCESS_FILE);
    const count = await removeFilesIn(folder, (file) => isOld(file) && isOwnFile(file));
    if (count > 0) deleted.push(`${counted(count, 'file')} of ${table}`);
    await removeFilesIn(
      join(root, removedRowsPath(table)),
      (file) => (dayOfRemovedList(basename(file)) ?? day) < day,
    );
  }
  return deleted;
}
