import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { unescape } from 'node:querystring';
import type { DuckDBConnection } from '@duckdb/node-api';
import { columnType } from '../duckdb/column-types.js';
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { createViews } from '../views/views.js';
import { distinctRows, oneCopy, renamedTableIn, tableNamed } from './copies.js';
import { DAY_FOLDER, dayOfFile, mayRepeat } from './day-files.js';
import { fileList, layoutOf, parquetFilesIn, readParquet } from './layout.js';
import { groupBy } from '../../common/collections.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';

/** A database in memory, with a view for each table in the folder, and the usual views on those. */
export async function openParquetFolder(root: string, tables = tablesIn(root)): Promise<DuckDb> {
  const database = await openDuckDb(':memory:');
  try {
    await createTableViews(database.connection, tables);
  } catch (error) {
    database.close();
    throw new SetupError(`Cannot read parquet://${root}: ${messageOf(error)}`);
  }
  return database;
}

/** Takes each table's files, by its name. It opens no file of a table whose name it knows. */
export async function createTableViews(
  connection: DuckDBConnection,
  tables: ReadonlyMap<string, readonly string[]>,
): Promise<void> {
  const views = new Map<string, string>();
  for (const [name, files] of tables) {
    const table = tableNamed(name);
    if (table) views.set(name, rowsOf(table, files));
    else if (files.length > 0) views.set(name, await rowsOfOther(connection, files));
  }
  const ifPresent = (name: string): string | undefined =>
    tables.has(name) ? quoteName(name) : undefined;
  const positions = tables.get(ARRIVALS.name);
  const sources = {
    positions: ifPresent(ARRIVALS.name),
    // These views keep one copy of a row themselves.
    positionsByDay: positions && byDay(ARRIVALS, positions),
    alerts: ifPresent(ALERTS.name),
  };
  await createViews(connection, sources, views);
}

/** Only the days whose files can share rows pay for the search for repeats. */
function rowsOf(table: Table, files: readonly string[]): string {
  if (table === STOP_EVENTS) return latestStopEvents(files);
  const select = (some: readonly string[]): string =>
    `SELECT * EXCLUDE (filename) FROM ${byDay(table, some).from}`;
  const days = groupBy(daysIn(files), mayRepeat);
  const [repeating, others] = [days.get(true)?.flat(), days.get(false)?.flat()];
  if (!repeating) return select(files);
  const distinct = `${select(repeating)} ${oneCopy(table)}`;
  return others ? `(${select(others)}) UNION ALL (${distinct})` : distinct;
}

async function rowsOfOther(
  connection: DuckDBConnection,
  files: readonly string[],
): Promise<string> {
  if (!daysIn(files).some(mayRepeat)) return `FROM ${readParquet(files)}`;
  return distinctRows(await renamedTableIn(connection, files), files);
}

/** By day and not by folder, since the previews of a day are copied to another. */
function daysIn(files: readonly string[]): string[][] {
  return [...groupBy(files, (file) => dayOfFile(file) ?? dirname(file)).values()];
}

/**
 * A call that was not final stands again in a later file. Copies agree on `stop_id`, and naming it
 * lets a filter on it reach the files.
 */
function latestStopEvents(files: readonly string[]): string {
  const { from, day = 'service_date' } = byDay(STOP_EVENTS, files);
  return `SELECT * EXCLUDE (filename) FROM (SELECT * REPLACE (${day} AS service_date) FROM ${from})
    ${oneCopy(STOP_EVENTS, ['stop_id'])}`;
}

/**
 * A table's rows and their day, such that a filter on the day opens no other day's file. The day
 * comes from the folder's name, and the columns are stated so that no file is opened to learn them.
 */
function byDay(table: Table, files: readonly string[]): { from: string; day: string | undefined } {
  if (files.length === 0) {
    const nulls = table.columns.map(
      (each) => `NULL::${columnType(each)} AS ${quoteName(each.name)}`,
    );
    return { from: `(SELECT ${nulls.join(', ')}, '' AS filename LIMIT 0)`, day: undefined };
  }
  const columns = table.columns.map((column) => {
    const [name, type] = [quoteText(column.name), quoteText(columnType(column))];
    return `${name}: {name: ${name}, type: ${type}, default_value: NULL}`;
  });
  const options = `schema = MAP {${columns.join(', ')}}, filename = true, hive_partitioning = false`;
  const day = files.every((file) => DAY_FOLDER.test(file))
    ? `regexp_replace(filename, '.*${DAY_FOLDER.source}', '\\1-\\2-\\3', 's')::DATE`
    : undefined;
  return { from: `read_parquet(${fileList(files)}, ${options})`, day };
}

/** Each table's files, by its name. */
export function tablesIn(root: string): Map<string, string[]> {
  try {
    const tables = readdirSync(root, { withFileTypes: true })
      .filter((entry) => !entry.isFile())
      .map((entry) => unescape(entry.name))
      .map((name): [string, string[]] => [name, parquetFilesIn(layoutOf(root, name).folder)]);
    return new Map(tables.filter(([, files]) => files.length > 0));
  } catch (error) {
    throw new SetupError(`Cannot read parquet://${root}: ${messageOf(error)}`);
  }
}
