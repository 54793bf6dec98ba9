import type { DuckDBConnection } from '@duckdb/node-api';
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { causeOf, SetupError, TracksideError } from '../../common/errors.js';
import { createTempFolder } from '../../common/temp-folder.js';
import type { DayRange } from '../../tables/days.js';
import { tableNamed } from '../../tables/index.js';
import type { Table } from '../../tables/table.js';
import { folderAsBucket } from '../compact/folder.js';
import { withRetries } from '../bucket/objects.js';
import { inDaysSql } from '../copy-conditions.js';
import { createViews, viewsOn } from '../duckdb/views.js';
import type { OpenStore, Selection } from '../open-store.js';
import { removedInBucket } from '../removed-rows.js';
import { daysOfFiles, isInRange } from './day-files.js';
import { requireKnownFormat } from './format.js';
import { readParquet } from './layout.js';
import { snapshotOf } from './previews.js';
import { copiesIn, selectRows, selectWholeRows, tableIn } from './rows.js';

/** A database in memory, with a view for each table in the folder, and the usual views on those. */
export async function openParquetFolder(
  root: string,
  selection: Selection = {},
): Promise<OpenStore> {
  const scratch = createTempFolder();
  let database: DuckDb | undefined;
  const close = (): void => {
    database?.close();
    scratch.remove();
  };
  try {
    const tables = snapshotOf(root, scratch.path);
    const filesOf = (name: string, range: DayRange = {}): string[] =>
      tables.get(name)?.filter((file) => isInRange(file, range)) ?? [];
    const { connection } = (database = await openDuckDb(':memory:', selection));
    await createTableViews(
      connection,
      new Map([...tables.keys()].map((name) => [name, filesOf(name, selection)])),
    );
    const table: OpenStore['table'] = (wanted) =>
      Promise.resolve(
        tables.has(wanted.name)
          ? {
              days: () => Promise.resolve(daysOfFiles(filesOf(wanted.name))),
              removedIds: (range) =>
                removedInBucket(withRetries(folderAsBucket(root)), wanted, range),
              rows: (range) => rowsOfFiles(connection, wanted, filesOf(wanted.name, range), range),
            }
          : undefined,
      );
    return { connection, reader: connection, table, close };
  } catch (error) {
    close();
    if (error instanceof TracksideError) throw error;
    throw new SetupError(`Cannot read parquet://${root}: ${causeOf(error)}`);
  }
}

/** As `StoredTable.rows`. */
export async function rowsOfFiles(
  connection: DuckDBConnection,
  table: Table,
  files: readonly string[],
  range: DayRange = {},
): Promise<string> {
  await requireKnownFormat(connection, table, files);
  return `(FROM (${selectRows(table, files)}) WHERE ${inDaysSql(table, range)})`;
}

/** Takes each table's files, by its name. It opens no file of a table whose name it knows. */
export async function createTableViews(
  connection: DuckDBConnection,
  tables: ReadonlyMap<string, readonly string[]>,
): Promise<void> {
  const views = viewsOn(
    [...tables.keys()].flatMap((name) => tableNamed(name) ?? []),
    (table) => copiesIn(table, tables.get(table.name) ?? []),
  );
  const tableViews = new Map<string, string>();
  for (const [name, files] of tables) {
    const table = tableNamed(name);
    if (!table && files.length === 0) continue;
    views.delete(name.toLowerCase());
    tableViews.set(name, table ? selectRows(table, files) : await selectOther(connection, files));
  }
  await createViews(connection, new Map([...tableViews, ...views]));
}

async function selectOther(
  connection: DuckDBConnection,
  files: readonly string[],
): Promise<string> {
  const table = await tableIn(connection, files);
  return table ? selectWholeRows(table, files) : `FROM ${readParquet(files)}`;
}
