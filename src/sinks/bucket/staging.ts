import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { openDuckDb, WRITER_SETTINGS } from '../../clients/duckdb/database.js';
import { createTemporaryTable, daysIn } from '../../store/duckdb/tables.js';
import { requireKnownFormat } from '../../store/parquet/format.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { quoteName } from '../../sql/quote.js';
import type { Row, Table } from '../../tables/table.js';
import { storeRows } from '../../store/duckdb/insert.js';
import { createTempFolder } from '../../common/temp-folder.js';
import { newKey } from './objects.js';
import { selectDay, writeParquet } from '../../store/parquet/write.js';
import type { WriteResult } from '../sink.js';

/** One table's rows of one day, in Parquet form. */
export interface Part {
  /** Chosen once, so that an upload whose reply was lost leaves no second file. */
  key: string;
  rows: number;
  content: Buffer;
}

/** Gathers rows in memory until they become files. It takes one call at a time. */
export interface Staging {
  add(table: Table, rows: readonly Row[]): Promise<WriteResult>;
  /** Removes every row, or none if it rejects. */
  takeParts(): Promise<Part[]>;
  rowCount(): number;
  /** Rejects if a newer Trackside wrote this object. */
  checkFormat(table: Table, url: string, content: AsyncIterable<Buffer>): Promise<void>;
  close(): void;
}

export async function openStaging(): Promise<Staging> {
  const { path: folder, remove: removeFolder } = createTempFolder();
  const settings = { ...WRITER_SETTINGS, temp_directory: folder };
  const database = await openDuckDb(':memory:', { settings }).catch((error: unknown) => {
    removeFolder();
    throw error;
  });
  const { connection } = database;
  const draft = join(folder, 'draft');
  const tables = new Map<string, Table>();
  let rowCount = 0;

  return {
    async add(table, rows) {
      if (!tables.has(table.name)) await createTemporaryTable(connection, table);
      tables.set(table.name, table);
      const result = await storeRows(connection, table, rows);
      rowCount += rows.length - (result.alreadyStored ?? 0) - (result.refused?.length ?? 0);
      return result;
    },

    async takeParts() {
      if (tables.size === 0) return [];
      const parts: Part[] = [];
      for (const table of tables.values()) {
        for (const day of await daysIn(connection, table)) {
          const rows = await writeParquet(connection, table, selectDay(table, day), draft);
          parts.push({ key: newKey(table, day), rows, content: await readFile(draft) });
        }
      }
      await rm(draft, { force: true });
      // Deleted rows would keep their memory.
      const drops = [...tables.keys()].map((name) => `DROP TABLE ${quoteName(name)};`);
      await connection.run(`BEGIN; ${drops.join(' ')} COMMIT`);
      tables.clear();
      rowCount = 0;
      return parts;
    },

    rowCount: () => rowCount,

    async checkFormat(table, url, content) {
      try {
        await writeFile(draft, content);
        await requireKnownFormat(connection, table, [draft]).catch((error: unknown) => {
          throw new SetupError(messageOf(error).replaceAll(draft, () => url));
        });
      } finally {
        await rm(draft, { force: true });
      }
    },

    close() {
      database.close();
      removeFolder();
    },
  };
}
