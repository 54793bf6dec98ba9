import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { openDuckDb, WRITER_SETTINGS, type DuckDb } from '../../clients/duckdb/database.js';
import { makeFolderOf, requireCreatable } from '../../clients/files/writable.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { ok } from '../../common/finding.js';
import { createTurns } from '../../common/turns.js';
import { quoteName } from '../../sql/quote.js';
import { storeRows } from '../../store/duckdb/insert.js';
import { createTemporaryTable } from '../../store/duckdb/tables.js';
import { readParquet } from '../../store/parquet/layout.js';
import { writeParquet } from '../../store/parquet/write.js';
import type { Table } from '../../tables/table.js';
import type { Sink } from '../sink.js';
import { createDraft, type Draft } from './draft.js';

export interface ParquetFileOptions {
  path: string;
  table: Table;
  /** The file's rows stay, and each flush writes it anew. Otherwise it is replaced at the end. */
  isAppended: boolean;
}

/** One table in one Parquet file. The format cannot be added to, so the rows are gathered beside it. */
export function createParquetFileSink({ path, table, isAppended }: ParquetFileOptions): Sink {
  const inTurn = createTurns(path);
  const name = quoteName(table.name);
  let draft: Draft | undefined;
  let database: DuckDb | undefined;

  const publish = (): Promise<void> =>
    inTurn(async () => {
      if (!database || !draft) return;
      await writeParquet(database.connection, table, `FROM ${name}`, draft.path);
      await draft.publish();
    });

  return {
    name: path,
    async open() {
      await makeFolderOf(path);
      draft = createDraft(path);
      database = await openDuckDb(':memory:', {
        settings: { ...WRITER_SETTINGS, temp_directory: draft.folder },
      });
      await createTemporaryTable(database.connection, table);
      if (!isAppended || !existsSync(path)) return;
      await database.connection
        .run(`INSERT INTO ${name} BY NAME FROM ${readParquet([resolve(path)])}`)
        .catch((error: unknown) => {
          throw new SetupError(
            `${path} does not hold rows of ${table.name}, so none can be added to it: ${messageOf(error)}`,
          );
        });
    },
    examine: () => requireCreatable(path).then(() => ok(`${path} can be created.`)),
    write: (_table, rows) =>
      inTurn(() => {
        if (!database) throw new TracksideError(`${path} is not open.`);
        return storeRows(database.connection, table, rows);
      }),
    ...(isAppended ? { flush: publish } : { finish: publish }),
    close: () =>
      inTurn(() => {
        database?.close();
        draft?.remove();
        database = draft = undefined;
        return Promise.resolve();
      }),
  };
}
