/**
 * Replaces the files of one day. An input is deleted only when files that hold all its rows are
 * stored, under names made from the inputs' own. So no two compactions can each delete the other's
 * output, and two that read the same inputs write the same files.
 */
import { hash, randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { StoredObject } from '../../clients/buckets/bucket.js';
import { openDuckDb } from '../../clients/duckdb/database.js';
import { forEachConcurrently } from '../../common/async.js';
import { messageOf, SetupError, TracksideError } from '../../common/errors.js';
import { withTempFolder } from '../../common/temp-folder.js';
import { quoteName } from '../../sql/quote.js';
import type { DayScope } from '../../tables/days.js';
import type { Row, Table } from '../../tables/table.js';
import type { RetryingBucket } from '../bucket/objects.js';
import { isReplacedSql, withStagedRows } from '../duckdb/insert.js';
import { compactedNames, newFileStem } from '../parquet/day-files.js';
import { requireKnownFormat } from '../parquet/format.js';
import { dayPath, isParquetFile, readParquet } from '../parquet/layout.js';
import { selectWholeRows } from '../parquet/rows.js';
import { writeParquet } from '../parquet/write.js';
import { recordRemovedInBucket, removedIdsSql } from '../removed-rows.js';

/** About 32 MB of arrivals, which are held in memory while they are uploaded. */
const ROWS_A_FILE = 1_000_000;
/** Beyond this DuckDB spills to a temporary folder. */
const MEMORY_LIMIT = '1GB';

export interface Rewriter {
  bucket: RetryingBucket;
  connection: DuckDBConnection;
  scratch: string;
  rowsAFile?: number | undefined;
}

export interface Rewritten {
  filesBefore: number;
  filesAfter: number;
  rows: number;
  repeats: number;
}

export function withRewriter<Result>(
  bucket: RetryingBucket,
  use: (rewriter: Rewriter) => Promise<Result>,
): Promise<Result> {
  return withTempFolder(async (scratch) => {
    const settings = { memory_limit: MEMORY_LIMIT, temp_directory: join(scratch, 'spill') };
    const database = await openDuckDb(':memory:', { settings });
    return use({ bucket, connection: database.connection, scratch }).finally(() =>
      database.close(),
    );
  });
}

/** The data files that stand directly in a day's folder. */
export const filesIn = (folder: string, objects: readonly StoredObject[]): StoredObject[] =>
  objects.filter(({ key }) => isParquetFile(key) && posix.dirname(key) === folder);

/** Keeps one copy of each row. Undefined if an input has gone, in which case nothing was changed. */
export function compactFiles(
  rewriter: Rewriter,
  table: Table,
  inputs: readonly StoredObject[],
): Promise<Rewritten | undefined> {
  const { bucket, connection, rowsAFile } = rewriter;
  const keys = inputs.map(({ key }) => key);
  return withDownloads(rewriter, inputs, async (files) => {
    await requireKnownFormat(connection, table, files);
    const copies = await count(connection, readParquet(files));
    const id = hash('sha256', JSON.stringify([inputs, rowsAFile])).slice(0, 16);
    const { rows, filesAfter } = await putRows(
      rewriter,
      table,
      selectWholeRows(table, files),
      (fileCount) =>
        compactedNames(keys, id, fileCount).map((name) =>
          posix.join(posix.dirname(keys[0] ?? ''), name),
        ),
    );
    await forEachConcurrently(keys, (key) => bucket.remove(key));
    return { filesBefore: keys.length, filesAfter, rows, repeats: copies - rows };
  });
}

/** As `Sink.replaceDay`. If it is cut short, the old rows stand beside the new. */
export function replaceFiles(
  bucket: RetryingBucket,
  table: Table,
  scope: DayScope,
  batches: AsyncIterable<readonly Row[]>,
): Promise<void> {
  const folder = dayPath(table.name, scope.day);
  return withRewriter(bucket, (rewriter) =>
    withStagedRows(rewriter.connection, table, batches, async (staged) => {
      const inputs = filesIn(folder, (await bucket.list(`${folder}/`)).objects);
      const keys = inputs.map(({ key }) => key);
      const id = hash('sha256', randomUUID()).slice(0, 16);
      const written = await withDownloads(rewriter, inputs, async (files) => {
        await requireKnownFormat(rewriter.connection, table, files);
        let select = `FROM ${staged}`;
        if (files.length > 0) {
          const stored = `(${selectWholeRows(table, files)})`;
          const removed = await rewriter.connection.runAndReadAll(
            removedIdsSql(table, scope, stored, staged),
          );
          await recordRemovedInBucket(
            bucket,
            table,
            scope.day,
            removed.getRows().flat() as string[],
          );
          select += ` UNION ALL BY NAME FROM ${stored} WHERE NOT (${isReplacedSql(table, scope, staged)})`;
        }
        return putRows(rewriter, table, select, (fileCount) =>
          compactedNames([...keys, newFileStem()], id, fileCount).map(
            (name) => `${folder}/${name}`,
          ),
        );
      });
      if (!written)
        throw new TracksideError(`The files of ${bucket.name}/${folder} are being replaced.`);
      await forEachConcurrently(keys, (key) => bucket.remove(key));
    }),
  );
}

async function putRows(
  { bucket, connection, scratch, rowsAFile = ROWS_A_FILE }: Rewriter,
  table: Table,
  select: string,
  keysFor: (fileCount: number) => string[],
): Promise<Pick<Rewritten, 'rows' | 'filesAfter'>> {
  await connection.run(
    `CREATE OR REPLACE TABLE sorted AS FROM (${select}) ORDER BY ${quoteName(table.partitionBy)}, row_id`,
  );
  const rows = await count(connection, 'sorted');
  const keys = keysFor(Math.max(1, Math.ceil(rows / rowsAFile)));
  const draft = join(scratch, 'draft');
  for (const [index, key] of keys.entries()) {
    await writeParquet(
      connection,
      table,
      `FROM sorted LIMIT ${rowsAFile} OFFSET ${index * rowsAFile}`,
      draft,
    );
    await bucket.put(key, await readFile(draft));
  }
  await connection.run('DROP TABLE sorted');
  return { rows, filesAfter: keys.length };
}

async function count(connection: DuckDBConnection, from: string): Promise<number> {
  return Number((await connection.runAndReadAll(`SELECT count(*) FROM ${from}`)).value(0, 0));
}

/** Takes objects of one folder. Undefined if one of them has gone. */
export function withDownloads<Result>(
  { bucket }: Rewriter,
  objects: readonly StoredObject[],
  use: (files: string[]) => Promise<Result>,
): Promise<Result | undefined> {
  return withTempFolder(async (folder) => {
    const pathOf = ({ key }: StoredObject): string => join(folder, posix.basename(key));
    try {
      let isCurrent = true;
      await forEachConcurrently(objects, async (object) => {
        if (isCurrent && !(await bucket.download(object, pathOf(object)))) isCurrent = false;
      });
      return isCurrent ? await use(objects.map(pathOf)) : undefined;
    } catch (error) {
      if (!(error instanceof Error && error.message.includes(folder))) throw error;
      const url = `${bucket.name}/${posix.dirname(objects[0]?.key ?? '')}`;
      throw new SetupError(messageOf(error.message.replaceAll(folder, () => url)));
    }
  });
}
