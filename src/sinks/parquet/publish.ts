import { rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { IsoDate } from '../../common/time-zone.js';
import type { Table } from '../../tables/table.js';
import { quoteName } from '../../sql/quote.js';
import { moveDurably, syncFolder } from '../../clients/files/durable.js';
import { replacesSql } from '../../store/copy-conditions.js';
import { daysIn } from '../../store/duckdb/tables.js';
import { newFileStem, PART_SUFFIX, stemOf } from '../../store/parquet/day-files.js';
import { copiesIn, selectRows } from '../../store/parquet/rows.js';
import { selectDay, writeParquet } from '../../store/parquet/write.js';
import {
  parquetFilesIn,
  previewsIn,
  SUCCESS_FILE,
  type Layout,
} from '../../store/parquet/layout.js';

type Parts = [journal: DuckDBConnection, table: Table, layout: Layout];

/** Moves a journal's rows into one new file for each day. It may be cut short at any step. */
export async function publish(...[journal, table, layout]: Parts): Promise<void> {
  const days = await writeDays([journal, table, layout], async (day, stem, files) => {
    const suffix = (await repeatsAny(journal, table, layout.draft, files))
      ? PART_SUFFIX
      : '.parquet';
    return join(layout.folderOf(day), stem + suffix);
  });
  await rm(layout.previewFolder, { recursive: true, force: true });
  // The checkpoint frees the rows' space, in memory and on disk.
  if (days > 0) await journal.run(`DELETE FROM ${quoteName(table.name)}; CHECKPOINT`);
}

/** Shows readers the files that `publish` will make, as far as their rows have come. */
export async function preview(...[journal, table, layout]: Parts): Promise<void> {
  await writeDays([journal, table, layout], (day, stem) =>
    Promise.resolve(layout.previewOf(day, stem)),
  );
}

/** Shows readers the columns of a table that has no rows yet. */
export async function previewColumns(...[journal, table, layout]: Parts): Promise<void> {
  await writeParquet(journal, table, `FROM ${quoteName(table.name)} LIMIT 0`, layout.draft);
  await moveDurably(layout.draft, layout.empty, layout.workFolder);
}

/** Resolves to the number of days in the journal. */
async function writeDays(
  [journal, table, layout]: Parts,
  pathOf: (day: IsoDate, stem: string, published: string[]) => Promise<string>,
): Promise<number> {
  const days = await daysIn(journal, table);
  for (const day of days) {
    const files = parquetFilesIn(layout.folderOf(day));
    // After a crash, the journal may still hold rows that are published.
    const unpublished = `ANTI JOIN (${selectRows(table, files)}) AS stored
      ON stored.row_id = batch.row_id AND NOT ${replacesSql(table, 'batch', 'stored')}`;
    const rows = await writeParquet(
      journal,
      table,
      selectDay(table, day, unpublished),
      layout.draft,
    );
    if (rows === 0) continue;
    // A file keeps the name of its preview, by which readers know not to read both.
    const stem =
      previewsIn(layout).find((each) => each.day === day && !files.map(stemOf).includes(each.stem))
        ?.stem ?? newFileStem();
    await moveDurably(layout.draft, await pathOf(day, stem, files), dirname(layout.folder));
  }
  return days.length;
}

async function repeatsAny(
  connection: DuckDBConnection,
  table: Table,
  file: string,
  others: string[],
): Promise<boolean> {
  const found = await connection.runAndReadAll(
    `SELECT 1 FROM ${copiesIn(table, [file]).from} SEMI JOIN ${copiesIn(table, others).from} USING (row_id) LIMIT 1`,
  );
  return found.currentRowCount > 0;
}

/** A day with no file gets no marker. */
export async function markFinished(layout: Layout, day: IsoDate): Promise<void> {
  const folder = layout.folderOf(day);
  if (parquetFilesIn(folder).length === 0) return;
  await writeFile(join(folder, SUCCESS_FILE), '');
  await syncFolder(folder);
}
