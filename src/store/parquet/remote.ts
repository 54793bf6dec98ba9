/**
 * Runs SQL on tables that DuckDB cannot reach, and fetches only the days that each statement reads.
 * DuckDB is shown a Parquet folder in which a file that has not been fetched is empty. It can plan
 * a query with such a file, and never mistakes it for no rows.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { DuckDBConnection, DuckDBResult } from '@duckdb/node-api';
import type { Reader } from '../../clients/duckdb/read.js';
import { forEachConcurrently } from '../../common/async.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { tableNamed } from '../../tables/index.js';
import type { Selection } from '../open-store.js';
import { dayOfFile } from './day-files.js';
import { createTableViews } from './read.js';

/** A statement with no plan is run again for each day that it lacks, and then gets all the rest. */
const MOST_SINGLE_DAYS = 8;

/** Its `key` is its path within a Parquet folder. */
export interface RemoteFile {
  key: string;
}

export interface RemoteTables<File extends RemoteFile> {
  pathOf: (file: File) => string;
  /** Fetches these files, and may let go of all others. False if their listing is stale. */
  hold(files: readonly File[]): Promise<boolean>;
  tableNames(): Promise<string[]>;
  filesOf(table: string): Promise<File[]>;
}

/** Each call gives up, with false or undefined, if the listing is stale. `list` then makes a new one. */
export interface RemoteReader {
  /** Creates the tables and views. */
  list(): Promise<boolean>;
  /** One statement at a time. */
  run(...query: Parameters<Reader['stream']>): Promise<DuckDBResult | undefined>;
}

/** Gives each path a file, which is empty unless it has been fetched. */
export function showFiles(paths: readonly string[]): void {
  for (const folder of new Set(paths.map(dirname))) mkdirSync(folder, { recursive: true });
  for (const path of paths) writeFileSync(path, '', { flag: 'a' });
}

export function createRemoteReader<File extends RemoteFile>(
  connection: DuckDBConnection,
  remote: RemoteTables<File>,
  selection: Selection,
): RemoteReader {
  const tables = new Map<string, File[]>();
  let alwaysHeld: File[] = [];

  async function list(): Promise<boolean> {
    const names = await remote.tableNames();
    const chosen = names.filter((name) => isChosen(name, selection));
    await forEachConcurrently(chosen, async (name) => tables.set(name, await remote.filesOf(name)));
    alwaysHeld = [...tables].flatMap(([name, files]) => (tableNamed(name) ? [] : files));
    if (!(await remote.hold(alwaysHeld))) return false;
    const paths = new Map([...tables].map(([name, files]) => [name, files.map(remote.pathOf)]));
    showFiles([...paths.values()].flat());
    await inOwnDatabase(connection, async () => {
      await createTableViews(connection, paths);
      for (const name of names) if (!tables.has(name)) await createUnreadView(connection, name);
    });
    return true;
  }

  async function run(...query: Parameters<Reader['stream']>): Promise<DuckDBResult | undefined> {
    const planned = await filesInPlan(connection, query[0]);
    const needed = [...tables.values()].flat().filter((each) => planned.has(remote.pathOf(each)));
    if (!(await remote.hold([...new Set(alwaysHeld.concat(needed))]))) return undefined;
    if (needed.length > 0) return connection.stream(...query);

    const fetched = new Set(alwaysHeld);
    for (let misses = 0; ; misses++) {
      try {
        // Not streamed, so that it fails before any row is printed.
        return await connection.run(...query);
      } catch (error) {
        const isLacking = (file: File): boolean =>
          !fetched.has(file) && String(error).includes(remote.pathOf(file));
        const table = [...tables.values()].find((files) => files.some(isLacking));
        if (!table) throw error;
        const day = dayOfFile(table.find(isLacking)?.key ?? '');
        for (const file of table) {
          if (misses >= MOST_SINGLE_DAYS || dayOfFile(file.key) === day) fetched.add(file);
        }
        if (!(await remote.hold([...fetched]))) return undefined;
      }
    }
  }

  return { list, run };
}

/** A table that is not Trackside's own is fetched whole, to learn its columns. */
function isChosen(name: string, { sql }: Selection): boolean {
  if (sql === undefined) return false;
  const word = new RegExp(`(?<!\\w)${name.replace(/[^\w]/g, '.')}(?!\\w)`, 'i');
  return tableNamed(name) !== undefined || word.test(sql);
}

/** An earlier statement may have chosen another database with USE. */
async function inOwnDatabase(
  connection: DuckDBConnection,
  work: () => Promise<void>,
): Promise<void> {
  const found = await connection.runAndReadAll('SELECT current_database(), current_schema()');
  await connection.run('USE memory.main');
  await work();
  await connection.run(`USE ${(found.getRows()[0] as string[]).map(quoteName).join('.')}`);
}

/** For the sake of SHOW TABLES. */
async function createUnreadView(connection: DuckDBConnection, name: string): Promise<void> {
  const message = quoteText(`To read ${name} from this store, write its name in the SQL.`);
  await connection.run(
    `CREATE VIEW IF NOT EXISTS ${quoteName(name)} AS SELECT error(${message}) AS unread`,
  );
}

/**
 * The files that are left in a statement's plan once its filters have been applied to their names.
 * Nothing is run. It is empty where DuckDB cannot show a plan, as for PIVOT or parameters.
 */
async function filesInPlan(connection: DuckDBConnection, sql: string): Promise<Set<string>> {
  const found = await connection.runAndReadAll(
    'SELECT json_serialize_plan($1::VARCHAR, optimize := true)',
    [sql],
  );
  const texts = (found.getRows()[0]?.[0] as string).match(/"[^"\\]*(?:\\.[^"\\]*)*"/g) ?? [];
  const files = texts.filter((text) => text.endsWith('.parquet"'));
  return new Set(files.map((text) => JSON.parse(text) as string));
}
