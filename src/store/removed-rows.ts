/**
 * A store's record of the rows that `replay --replace` took out of it. The warehouse needs it to
 * tell them from the rows of old files that were deleted, whose facts it keeps.
 */
import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withTempFolder } from '../common/temp-folder.js';
import type { IsoDate } from '../common/time-zone.js';
import { hasDay, type DayRange, type DayScope } from '../tables/days.js';
import type { Table } from '../tables/table.js';
import type { RetryingBucket } from './bucket/objects.js';
import { inScopeSql } from './copy-conditions.js';
import { commentsByName } from './duckdb/views.js';
import { removedRowsPath } from './parquet/layout.js';

const REMOVED_ROWS = 'trackside_removed_rows';

/** The ids in the scope that have no new copy. `stored` and `staged` can follow FROM. */
export const removedIdsSql = (
  table: Table,
  scope: DayScope,
  stored: string,
  staged: string,
): string =>
  `SELECT row_id FROM ${stored} WHERE row_id IS NOT NULL AND ${inScopeSql(table, scope)}
   EXCEPT SELECT row_id FROM ${staged}`;

/** @param ids From `removedIdsSql`. */
export async function recordRemovedInDuckDb(
  connection: DuckDBConnection,
  table: Table,
  day: IsoDate,
  ids: string,
): Promise<void> {
  await connection.run(
    `CREATE TABLE IF NOT EXISTS ${REMOVED_ROWS} (table_name VARCHAR, day DATE, row_id VARCHAR)`,
  );
  await connection.run(
    `INSERT INTO ${REMOVED_ROWS} SELECT lower($1), $2::DATE, row_id FROM (${ids})`,
    [table.name, day],
  );
}

export async function removedInDuckDb(
  connection: DuckDBConnection,
  table: Table,
  { from, to }: DayRange,
): Promise<string[]> {
  if (!(await commentsByName(connection)).has(REMOVED_ROWS)) return [];
  const found = await connection.runAndReadAll(
    `SELECT row_id FROM ${REMOVED_ROWS} WHERE table_name = lower($1)
     AND day BETWEEN coalesce($2::DATE, day) AND coalesce($3::DATE, day)`,
    [table.name, from ?? null, to ?? null],
  );
  return found.getRows().flat() as string[];
}

export async function forgetRemovedInDuckDb(
  connection: DuckDBConnection,
  before: IsoDate,
): Promise<void> {
  if (!(await commentsByName(connection)).has(REMOVED_ROWS)) return;
  await connection.run(`DELETE FROM ${REMOVED_ROWS} WHERE day < $1::DATE`, [before]);
}

export const dayOfRemovedList = (name: string): IsoDate | undefined =>
  /^(\d{4}-\d\d-\d\d)_/.exec(name)?.[1];

/** A file with one id a line. Call it before the rows go, so that a kill cannot hide their removal. */
export async function recordRemovedInBucket(
  bucket: RetryingBucket,
  table: Table,
  day: IsoDate,
  ids: readonly string[],
): Promise<void> {
  if (ids.length === 0) return;
  const key = `${removedRowsPath(table.name)}/${day}_${randomUUID().slice(0, 8)}.txt`;
  await bucket.put(key, Buffer.from(ids.join('\n')));
}

export async function removedInBucket(
  bucket: RetryingBucket,
  table: Table,
  range: DayRange,
): Promise<string[]> {
  const { objects } = await bucket.list(`${removedRowsPath(table.name)}/`);
  return withTempFolder(async (folder) => {
    const [path, lists] = [join(folder, 'ids'), [] as string[][]];
    for (const object of objects) {
      const day = dayOfRemovedList(posix.basename(object.key));
      if (day && hasDay(range, day) && (await bucket.download(object, path))) {
        lists.push((await readFile(path, 'utf8')).split('\n'));
      }
    }
    return lists.flat();
  });
}
