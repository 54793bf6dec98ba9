/** Reads PostgreSQL through DuckDB: each day of a table that is asked for becomes a temporary Parquet file. */
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection, DuckDBResult } from '@duckdb/node-api';
import { openDuckDb } from '../../clients/duckdb/database.js';
import type { PostgresAddress } from '../../clients/postgres/address.js';
import { isAbort, messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { createTempFolder } from '../../common/temp-folder.js';
import { quoteText } from '../../sql/quote.js';
import type { DayRange } from '../../tables/days.js';
import { isTable } from '../../tables/index.js';
import type { Table } from '../../tables/table.js';
import { readJsonLines } from '../duckdb/column-types.js';
import type { OpenStore, Selection, StoredTable } from '../open-store.js';
import { dayPath, tablePath } from '../parquet/layout.js';
import { rowsOfFiles } from '../parquet/read.js';
import { createRemoteReader, showFiles, type RemoteTables } from '../parquet/remote.js';
import { writeParquet } from '../parquet/write.js';
import { openSnapshot, type PostgresSnapshot } from './snapshot.js';

export interface PostgresStore {
  kind: 'postgres';
  /** Its URL, with no password. */
  path: string;
  address: PostgresAddress;
}

interface DayFile {
  key: string;
  table: Table;
  range: DayRange;
}

/** Its `reader` takes one statement at a time. */
export async function openPostgres(
  { address }: PostgresStore,
  selection: Selection,
  signal?: AbortSignal,
): Promise<OpenStore> {
  const closers: (() => void)[] = [];
  const close = (): void => closers.splice(0).forEach((each) => each());
  function closing<Part extends { close(): void }>(part: Part): Part {
    closers.unshift(() => part.close());
    return part;
  }
  try {
    const snapshot = closing(await openSnapshot(address, signal));
    const folder = createTempFolder();
    closers.unshift(folder.remove);
    const { connection } = closing(await openDuckDb(':memory:', selection));
    // Apart from the user's, whose statements may change its settings or leave a transaction open.
    const converter = closing(await openDuckDb(':memory:'));
    const files = dayFiles(snapshot, converter.connection, folder.path);
    const tables: RemoteTables<DayFile> = {
      ...files,
      tableNames: () => Promise.resolve(snapshot.tables.map(({ name }) => name)),
      filesOf: (name) => files.list(name, selection),
    };
    const remote = createRemoteReader(connection, tables, selection);
    await remote.list();
    const storedTable = (table: Table): StoredTable => ({
      days: () => snapshot.days(table, {}),
      removedIds: () =>
        Promise.reject(
          new SetupError('PostgreSQL keeps no record of the rows that were replaced.'),
        ),
      async rows(range = {}) {
        const wanted = await files.list(table.name, range);
        await files.hold(wanted);
        return rowsOfFiles(connection, table, wanted.map(files.pathOf), range);
      },
    });
    return {
      connection,
      // `hold` never gives up, so neither does `run`.
      reader: { stream: (...query) => remote.run(...query) as Promise<DuckDBResult> },
      table(table) {
        const isStored = snapshot.tables.some(
          (each) => each.name === table.name && isTable(each, table),
        );
        return Promise.resolve(isStored ? storedTable(table) : undefined);
      },
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}

interface DayFiles {
  list(table: string, range: DayRange): Promise<DayFile[]>;
  pathOf: (file: DayFile) => string;
  /** A snapshot's listing is never stale. */
  hold(files: readonly DayFile[]): Promise<true>;
}

function dayFiles(snapshot: PostgresSnapshot, duckDb: DuckDBConnection, folder: string): DayFiles {
  const fetched = new Set<string>();
  const pathOf = ({ key }: DayFile): string => join(folder, key);

  async function fetch(file: DayFile): Promise<void> {
    const { table, range } = file;
    const lines = join(folder, 'rows.ndjson');
    try {
      await writeFile(lines, snapshot.lines(table, range));
      showFiles([pathOf(file)]);
      await writeParquet(
        duckDb,
        table,
        `FROM ${readJsonLines(table, quoteText(lines))}`,
        pathOf(file),
      );
      await rm(lines);
    } catch (error) {
      if (error instanceof TracksideError || isAbort(error)) throw error;
      throw new TracksideError(`Cannot copy the rows of ${table.name}: ${messageOf(error)}`);
    }
  }

  return {
    pathOf,
    async list(name, range) {
      const table = snapshot.tables.find((each) => each.name === name);
      if (!table) return [];
      // It must not pass for empty. The server's refusal is met only if a statement reads it.
      if (!snapshot.mayRead(table))
        return [{ key: `${tablePath(name)}/rows.parquet`, table, range }];
      return (await snapshot.days(table, range)).map((day) => ({
        key: `${dayPath(name, day)}/rows.parquet`,
        table,
        range: { from: day, to: day },
      }));
    },
    async hold(files) {
      for (const file of files) {
        if (!fetched.has(file.key)) await fetch(file);
        fetched.add(file.key);
      }
      return true;
    },
  };
}
