import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { IsoDate } from '../../common/time-zone.js';
import type { Table } from '../../tables/table.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { moveDurably } from '../move-durably.js';
import {
  FORMAT_KEY,
  nextNumber,
  parquetFilesIn,
  previewsIn,
  readParquet,
  type Layout,
} from '../../clients/parquet/layout.js';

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
  await writeDraft([journal, table, layout], `FROM ${quoteName(table.name)} LIMIT 0`);
  await moveDurably(layout.draft, layout.empty, layout.workFolder);
}

/** Resolves to the number of days in the journal. */
async function writeDays(
  [journal, table, layout]: Parts,
  pathOf: (day: IsoDate, fileName: string) => string,
): Promise<number> {
  const [name, time] = [quoteName(table.name), quoteName(table.partitionBy)];
  const final = table.finalWhen ? quoteName(table.finalWhen) : 'true';
  const days = await journal.runAndReadAll(
    `SELECT strftime(min(${time}), '%Y-%m-%d'), strftime(min(${time}), '%H%M%S')
     FROM ${name} GROUP BY make_timestamp(epoch_us(${time}))::DATE ORDER BY 1`,
  );
  for (const [day, clock] of days.getRows() as [IsoDate, string][]) {
    const files = parquetFilesIn(layout.folderOf(day));
    // After a crash, the journal may still hold rows that are published.
    const unpublished =
      files.length === 0
        ? ''
        : `ANTI JOIN (FROM ${readParquet(files)} WHERE ${final}) USING (row_id)`;
    const start = `TIMESTAMPTZ ${quoteText(day)}`;
    const rows = await writeDraft(
      [journal, table, layout],
      `FROM (FROM ${name} WHERE ${time} >= ${start} AND ${time} < ${start} + INTERVAL 1 DAY)
       ${unpublished} ORDER BY ${time}, row_id`,
    );
    // A file keeps the name of its preview, by which readers know not to read both.
    const fileName =
      previewsIn(layout).find((each) => each.day === day && !files.includes(each.published))
        ?.name ??
      `${table.finalWhen ? nextNumber(files) : clock}-${randomUUID().slice(0, 8)}.parquet`;
    if (rows > 0) await moveDurably(layout.draft, pathOf(day, fileName), dirname(layout.folder));
  }
  return days.currentRowCount;
}

async function writeDraft([journal, table, layout]: Parts, select: string): Promise<number> {
  const { rowsChanged } = await journal.run(
    `COPY (${select}) TO ${quoteText(layout.draft)} (
       FORMAT parquet, COMPRESSION zstd, USE_TMP_FILE false,
       KV_METADATA {${FORMAT_KEY}: '${table.version}'}
     )`,
  );
  return rowsChanged;
}
