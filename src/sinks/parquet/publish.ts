import { rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { IsoDate } from '../../common/time-zone.js';
import type { Table } from '../../tables/table.js';
import { quoteName } from '../../sql/quote.js';
import { moveDurably } from '../../clients/files/durable.js';
import { daysIn, newFileStem, selectDay, writeParquet } from '../../store/parquet/write.js';
import { syncFolder } from '../../clients/files/durable.js';
import {
  parquetFilesIn,
  previewsIn,
  readParquet,
  SUCCESS_FILE,
  type Layout,
} from '../../store/parquet/layout.js';

type Parts = [journal: DuckDBConnection, table: Table, layout: Layout];

/** Moves a journal's rows into one new file for each day. It may be cut short at any step. */
export async function publish(...[journal, table, layout]: Parts): Promise<void> {
  const days = await writeDays([journal, table, layout], (day, name) =>
    join(layout.folderOf(day), name),
  );
  await rm(layout.previewFolder, { recursive: true, force: true });
  // The checkpoint frees the rows' space, in memory and on disk.
  if (days > 0) await journal.run(`DELETE FROM ${quoteName(table.name)}; CHECKPOINT`);
}

/** Shows readers the files that `publish` will make, as far as their rows have come. */
export async function preview(...[journal, table, layout]: Parts): Promise<void> {
  await writeDays([journal, table, layout], (day, name) => layout.previewOf(day, name));
}

/** Shows readers the columns of a table that has no rows yet. */
export async function previewColumns(...[journal, table, layout]: Parts): Promise<void> {
  await writeParquet(journal, table, `FROM ${quoteName(table.name)} LIMIT 0`, layout.draft);
  await moveDurably(layout.draft, layout.empty, layout.workFolder);
}

/** Resolves to the number of days in the journal. */
async function writeDays(
  [journal, table, layout]: Parts,
  pathOf: (day: IsoDate, fileName: string) => string,
): Promise<number> {
  const final = table.finalWhen ? quoteName(table.finalWhen) : 'true';
  const days = await daysIn(journal, table);
  for (const { day, clock } of days) {
    const files = parquetFilesIn(layout.folderOf(day));
    // After a crash, the journal may still hold rows that are published.
    const unpublished =
      files.length === 0
        ? ''
        : `ANTI JOIN (FROM ${readParquet(files)} WHERE ${final}) USING (row_id)`;
    const select = selectDay(table, day, unpublished);
    const rows = await writeParquet(journal, table, select, layout.draft);
    // A file keeps the name of its preview, by which readers know not to read both.
    const fileName =
      previewsIn(layout).find((each) => each.day === day && !files.includes(each.published))
        ?.name ?? `${newFileStem(table, clock, files)}.parquet`;
    if (rows > 0) await moveDurably(layout.draft, pathOf(day, fileName), dirname(layout.folder));
  }
  return days.length;
}

/** A day with no file gets no marker. */
export async function markFinished(layout: Layout, day: IsoDate): Promise<void> {
  const folder = layout.folderOf(day);
  if (parquetFilesIn(folder).length === 0) return;
  await writeFile(join(folder, SUCCESS_FILE), '');
  await syncFolder(folder);
}
