/** Runs SQL on the tables in a bucket, and fetches only the files that each statement reads. */
import type { DuckDBConnection, DuckDBResult } from '@duckdb/node-api';
import type { StoredObject } from '../../clients/buckets/bucket.js';
import { openDuckDb } from '../../clients/duckdb/database.js';
import type { Reader } from '../../clients/duckdb/read.js';
import { tableNamed } from '../../tables/index.js';
import type { OpenStore, Selection } from '../open-store.js';
import { findTable } from './table.js';
import { dayOfFile } from '../parquet/day-files.js';
import type { Mirror } from './mirror.js';
import { listFiles, listTables } from './objects.js';
import { forEachConcurrently } from '../../common/async.js';
import { SetupError } from '../../common/errors.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { createTableViews } from '../parquet/read.js';

/** A statement with no plan is run again for each day that it lacks, and then gets all the rest. */
const MOST_SINGLE_DAYS = 8;

/** Its `reader` takes one statement at a time. Closing it closes the mirror. */
export async function openParquetBucket(
  mirror: Mirror,
  selection: Selection = {},
): Promise<OpenStore> {
  const database = await openDuckDb(':memory:', selection).catch((error: unknown) => {
    mirror.close();
    throw error;
  });
  const { connection } = database;
  const tables = new Map<string, StoredObject[]>();
  let alwaysHeld: StoredObject[] = [];

  /** False if the listing is stale already. */
  async function list(): Promise<boolean> {
    const names = await listTables(mirror.bucket);
    if (names.length === 0) throw new SetupError(`${mirror.bucket.name} holds no tables.`);
    const chosen = names.filter((name) => isChosen(name, selection));
    await forEachConcurrently(chosen, async (name) =>
      tables.set(name, await listFiles(mirror.bucket, name, selection)),
    );
    alwaysHeld = [...tables].flatMap(([name, objects]) => (tableNamed(name) ? [] : objects));
    if (!(await mirror.hold(alwaysHeld))) return false;
    mirror.show([...tables.values()].flat());
    const files = [...tables].map(([name, objects]) => [name, objects.map(mirror.pathOf)] as const);
    await inOwnDatabase(connection, async () => {
      await createTableViews(connection, new Map(files));
      for (const name of names) if (!tables.has(name)) await createUnreadView(connection, name);
    });
    return true;
  }

  /** Undefined if the listing is stale. */
  async function run(...query: Parameters<Reader['stream']>): Promise<DuckDBResult | undefined> {
    const planned = await filesInPlan(connection, query[0]);
    const needed = [...tables.values()].flat().filter((each) => planned.has(mirror.pathOf(each)));
    if (!(await mirror.hold([...new Set(alwaysHeld.concat(needed))]))) return undefined;
    if (needed.length > 0) return connection.stream(...query);

    const fetched = new Set(alwaysHeld);
    for (let misses = 0; ; misses++) {
      try {
        // Not streamed, so that it fails before any row is printed.
        return await connection.run(...query);
      } catch (error) {
        const isLacking = (object: StoredObject): boolean =>
          !fetched.has(object) && String(error).includes(mirror.pathOf(object));
        const table = [...tables.values()].find((objects) => objects.some(isLacking));
        if (!table) throw error;
        const day = dayOfFile(table.find(isLacking)?.key ?? '');
        for (const object of table) {
          if (misses >= MOST_SINGLE_DAYS || dayOfFile(object.key) === day) fetched.add(object);
        }
        if (!(await mirror.hold([...fetched]))) return undefined;
      }
    }
  }

  const close = (): void => {
    database.close();
    mirror.close();
  };
  await mirror
    .untilCurrent(async () => (await list()) || undefined)
    .catch((error: unknown) => {
      close();
      throw mirror.explain(error);
    });
  const stream: Reader['stream'] = (...query) =>
    mirror
      .untilCurrent(async (isStale) => (isStale && !(await list()) ? undefined : run(...query)))
      .catch((error: unknown) => {
        throw mirror.explain(error);
      });
  return {
    connection,
    reader: { stream },
    table: (table) => findTable(connection, mirror, table),
    close,
  };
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
  const message = quoteText(`To read ${name} from a bucket, write its name in the SQL.`);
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
