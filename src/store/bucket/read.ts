import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import type { Reader } from '../../clients/duckdb/read.js';
import { SetupError } from '../../common/errors.js';
import type { OpenStore, Selection } from '../open-store.js';
import { createRemoteReader } from '../parquet/remote.js';
import type { Mirror } from './mirror.js';
import { listFiles, listTables } from './objects.js';
import { findTable } from './table.js';

/** Its `reader` takes one statement at a time. Closing it closes the mirror. */
export async function openParquetBucket(
  mirror: Mirror,
  selection: Selection = {},
): Promise<OpenStore> {
  const { bucket } = mirror;
  let database: DuckDb | undefined;
  const close = (): void => {
    database?.close();
    mirror.close();
  };
  async function tableNames(): Promise<string[]> {
    const names = await listTables(bucket);
    if (names.length === 0) throw new SetupError(`${bucket.name} holds no tables.`);
    return names;
  }
  try {
    const { connection } = (database = await openDuckDb(':memory:', selection));
    const remote = createRemoteReader(
      connection,
      { ...mirror, tableNames, filesOf: (name) => listFiles(bucket, name, selection) },
      selection,
    );
    await mirror.untilCurrent(async () => (await remote.list()) || undefined);
    const stream: Reader['stream'] = (...query) =>
      mirror
        .untilCurrent(async (isStale) =>
          isStale && !(await remote.list()) ? undefined : remote.run(...query),
        )
        .catch((error: unknown) => {
          throw mirror.explain(error);
        });
    return {
      connection,
      reader: { stream },
      table: (table) => findTable(connection, mirror, table),
      close,
    };
  } catch (error) {
    close();
    throw mirror.explain(error);
  }
}
