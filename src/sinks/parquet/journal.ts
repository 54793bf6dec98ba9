import { mkdir, rm } from 'node:fs/promises';
import { causeOf, SetupError } from '../../common/errors.js';
import type { IsoDate } from '../../common/time-zone.js';
import { dayOf } from '../../tables/days.js';
import type { Row, Table } from '../../tables/table.js';
import { openDuckDb, WRITER_SETTINGS } from '../../clients/duckdb/database.js';
import { storeRows } from '../../store/duckdb/insert.js';
import { daysIn, prepareTables } from '../../store/duckdb/tables.js';
import { selectRows } from '../../store/parquet/rows.js';
import type { WriteResult } from '../sink.js';
import { lastFileIn, layoutOf, parquetFilesIn } from '../../store/parquet/layout.js';
import { requireKnownFormat } from '../../store/parquet/format.js';
import { markFinished, preview, previewColumns, publish } from './publish.js';

/** About 8 MB of arrivals. */
const ROWS_A_FILE = 250_000;

/**
 * Keeps a table's rows safe until there are enough for a Parquet file, which then never changes.
 * It is a DuckDB file, whose lock also keeps a second writer of that table out.
 */
export interface Journal {
  add(rows: readonly Row[]): Promise<WriteResult>;
  publish(): Promise<void>;
  /** Lets readers see the rows that are not published yet. */
  preview(): Promise<void>;
  /** Publishes the day's last rows before it marks the day. */
  finishDay(day: IsoDate): Promise<void>;
  /** Rows that are not published stay for the next run. */
  close(): void;
}

export async function openJournal(root: string, table: Table): Promise<Journal> {
  const layout = layoutOf(root, table.name);
  await mkdir(layout.workFolder, { recursive: true }).catch((error: unknown) => {
    throw new SetupError(`Cannot write in the folder ${root}: ${causeOf(error)}.`);
  });
  const database = await openDuckDb(layout.journal, { settings: WRITER_SETTINGS });
  const { connection } = database;
  let waiting = 0;
  let previewed = 0;
  const removeDraft = (): Promise<void> => rm(layout.draft, { force: true });

  const journal: Journal = {
    async add(rows) {
      // First, so that a folder that takes no files holds the input back.
      if (waiting >= ROWS_A_FILE) await journal.publish();
      const days = new Set(rows.map((row) => dayOf(table, row)));
      const files = [...days].flatMap((day) => parquetFilesIn(layout.folderOf(day)));
      const published = files.length > 0 ? `(${selectRows(table, files)})` : undefined;
      const result = await storeRows(connection, table, rows, published);
      waiting += rows.length - (result.alreadyStored ?? 0);
      return result;
    },
    async publish() {
      await publish(connection, table, layout).finally(removeDraft);
      waiting = previewed = 0;
    },
    async preview() {
      if (waiting > previewed) await preview(connection, table, layout).finally(removeDraft);
      previewed = waiting;
    },
    async finishDay(day) {
      if ((await daysIn(connection, table)).includes(day)) await journal.publish();
      await markFinished(layout, day);
    },
    close: () => database.close(),
  };

  try {
    const last = lastFileIn(layout.folder);
    await requireKnownFormat(connection, table, last);
    await prepareTables(connection, [table], layout.journal);
    if (last.length === 0) await previewColumns(connection, table, layout);
    await journal.publish();
  } catch (error) {
    journal.close();
    throw error;
  }
  return journal;
}
