import type { DuckDBConnection } from '@duckdb/node-api';
import { groupBy, sum } from '../../common/collections.js';
import type { Table } from '../../tables/table.js';
import type { StoredTable } from '../open-store.js';
import { dayOfFile, daysOfFiles, isInRange } from '../parquet/day-files.js';
import { rowsOfFiles } from '../parquet/read.js';
import { removedInBucket } from '../removed-rows.js';
import type { Mirror } from './mirror.js';
import { listFiles } from './objects.js';

/** Lists a table's files, and fetches only those of the days that are asked for. */
export async function findTable(
  connection: DuckDBConnection,
  mirror: Mirror,
  table: Table,
): Promise<StoredTable | undefined> {
  let objects = await listFiles(mirror.bucket, table.name);
  if (objects.length === 0) return undefined;
  const days = groupBy(objects, ({ key }) => dayOfFile(key));
  return {
    days: () => Promise.resolve(daysOfFiles(objects.map(({ key }) => key))),
    listedDays: days.has(undefined)
      ? undefined
      : [...days].map(([day = '', files]) => ({
          day,
          bytes: sum(files, ({ size }) => size),
          files: files.map(({ key, version }) => [key, version]),
        })),
    removedIds: (range) => removedInBucket(mirror.bucket, table, range),
    rows: (range = {}) =>
      mirror.untilCurrent(async (isStale) => {
        if (isStale) objects = await listFiles(mirror.bucket, table.name);
        const wanted = objects.filter(({ key }) => isInRange(key, range));
        if (!(await mirror.hold(wanted))) return undefined;
        return rowsOfFiles(connection, table, wanted.map(mirror.pathOf), range).catch(
          (error: unknown) => {
            throw mirror.explain(error);
          },
        );
      }),
  };
}
