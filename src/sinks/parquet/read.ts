import { readdirSync } from 'node:fs';
import { unescape } from 'node:querystring';
import { messageOf, SetupError } from '../../common/errors.js';
import { ALERTS } from '../../tables/alerts.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import { columnType } from '../../clients/duckdb/column-types.js';
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { createViews } from '../../clients/duckdb/views.js';
import { fileList, layoutOf, parquetFilesIn, readParquet } from '../../clients/parquet/layout.js';

const DAY_FOLDER = /year=(\d{4}).month=(\d\d).day=(\d\d).[^\\/]+$/;

/** A database in memory, with a view for each table in the folder, and the usual views on those. */
export async function openParquetFolder(root: string, tables = tablesIn(root)): Promise<DuckDb> {
  const database = await openDuckDb(':memory:');
  const ifPresent = (name: string): string | undefined =>
    tables.has(name) ? quoteName(name) : undefined;
  const positions = tables.get(ARRIVALS.name);
  try {
    for (const [name, files] of tables) {
      await database.connection.run(`CREATE VIEW ${quoteName(name)} AS ${rowsOf(name, files)}`);
    }
    await createViews(database.connection, {
      positions: ifPresent(ARRIVALS.name),
      positionsByDay: positions && byDay(ARRIVALS, positions),
      alerts: ifPresent(ALERTS.name),
    });
  } catch (error) {
    database.close();
    throw new SetupError(`Cannot read parquet://${root}: ${messageOf(error)}`);
  }
  return database;
}

function rowsOf(name: string, files: readonly string[]): string {
  if (name === STOP_EVENTS.name) return latestStopEvents(files);
  const table = [ARRIVALS, ALERTS].find((known) => known.name === name);
  if (!table) return `FROM ${readParquet(files)}`;
  return `SELECT * EXCLUDE (filename) FROM ${byDay(table, files).from}`;
}

/**
 * Files are never rewritten, so a call that was not final stands again in a later one. Copies agree
 * on `stop_id`, and naming it lets a filter on it reach the files.
 */
function latestStopEvents(files: readonly string[]): string {
  const { from, day = 'service_date' } = byDay(STOP_EVENTS, files);
  return `SELECT * EXCLUDE (filename) FROM (SELECT * REPLACE (${day} AS service_date) FROM ${from})
    QUALIFY 1 = row_number() OVER (
      PARTITION BY service_date, stop_id, row_id
      ORDER BY is_final DESC, parse_filename(filename) DESC)`;
}

/**
 * A table's rows and their day, such that a filter on the day opens no other day's file. The day
 * comes from the folder's name, and the columns are stated so that no file is opened to learn them.
 */
function byDay(table: Table, files: readonly string[]): { from: string; day: string | undefined } {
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
