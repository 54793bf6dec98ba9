import { copyFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { journaledTables, layoutOf, previewsIn, tablesIn, unlessMissing } from './layout.js';
import { PART_SUFFIX, stemOf } from './day-files.js';

/**
 * Each table's files, by its name, with the rows that are not published yet. The writer replaces its
 * previews, so they are copied into `scratch`. That comes before the listing of the published files:
 * a preview that is published meanwhile is then read in one form, and never in both or neither.
 */
export function snapshotOf(root: string, scratch: string): Map<string, string[]> {
  const unpublished = journaledTables(root).map((table) => {
    const [layout, copies] = [layoutOf(root, table), layoutOf(scratch, table)];
    const previews = previewsIn(layout).map(({ path, day, stem }) => ({
      stem,
      copies: copy(path, join(copies.folderOf(day), stem + PART_SUFFIX)),
    }));
    return { table, previews, empty: copy(layout.empty, join(copies.folder, 'empty.parquet')) };
  });
  const tables = tablesIn(root);
  for (const { table, previews, empty } of unpublished) {
    const listed = tables.get(table) ?? [];
    const published = new Set(listed.map(stemOf));
    const files = listed.concat(
      previews.flatMap(({ stem, copies }) => (published.has(stem) ? [] : copies)),
    );
    if (files.length + empty.length > 0) tables.set(table, files.length > 0 ? files : empty);
  }
  return tables;
}

/** The copy, or nothing if the file has gone. */
function copy(from: string, to: string): string[] {
  mkdirSync(dirname(to), { recursive: true });
  return unlessMissing(() => {
    copyFileSync(from, to);
    return [to];
  });
}
