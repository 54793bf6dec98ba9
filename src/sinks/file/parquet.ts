import { mkdtemp, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { openDuckDb, WRITER_SETTINGS, type DuckDb } from '../../clients/duckdb/database.js';
import { createTemporaryTable } from '../../store/duckdb/tables.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import type { Table } from '../../tables/table.js';
import { storeRows } from '../../store/duckdb/insert.js';
import type { Sink } from '../sink.js';
import { createTurns } from '../../common/turns.js';

/**
 * One table in one Parquet file. The format cannot be added to, so the rows are gathered beside the
 * file and replace it whole on `close`. That suits a replay, which can be run again, and no service.
 */
export function createParquetFileSink({ path, table }: { path: string; table: Table }): Sink {
  const inTurn = createTurns(path);
  let staging: { folder: string; database: DuckDb } | undefined;

  return {
    name: path,
    async open() {
      const folder = await mkdtemp(`${resolve(path)}.partial-`).catch((error: unknown) => {
        throw new SetupError(`Cannot write to ${path}: ${messageOf(error)}`);
      });
      try {
        staging = {
          folder,
          database: await openDuckDb(':memory:', {
            settings: { ...WRITER_SETTINGS, temp_directory: folder },
          }),
        };
      } catch (error) {
        await rm(folder, { recursive: true });
        throw error;
      }
      await createTemporaryTable(staging.database.connection, table);
    },
    write: (_table, rows) =>
      inTurn(() => {
        if (!staging) throw new TracksideError(`${path} is not open.`);
        return storeRows(staging.database.connection, table, rows);
      }),
    close: () =>
      inTurn(async () => {
        if (!staging) return;
        const { folder, database } = staging;
        staging = undefined;
        try {
          const file = join(folder, 'rows.parquet');
          await database.connection.run(
            `COPY ${quoteName(table.name)} TO ${quoteText(file)} (FORMAT parquet, COMPRESSION zstd)`,
          );
          await rename(file, path);
        } catch (error) {
          throw new SetupError(`Cannot write to ${path}: ${messageOf(error)}`);
        } finally {
          database.close();
          await rm(folder, { recursive: true, force: true });
        }
      }),
  };
}
