/**
 * Replaces the files of one day. An input is deleted only when files that hold all its rows are
 * stored, under names made from the inputs' own. So no two compactions can each delete the other's
 * output, and two that read the same inputs write the same files.
 */
import { hash } from 'node:crypto';
import { mkdir, readFile, rm } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { StoredObject } from '../../clients/buckets/bucket.js';
import { distinctRows } from '../parquet/copies.js';
import { compactedNames } from '../parquet/day-files.js';
import { requireKnownFormat } from '../parquet/format.js';
import { fileList, FORMAT_KEY, readParquet } from '../parquet/layout.js';
import type { RetryingBucket } from '../bucket/objects.js';
import { forEachConcurrently } from '../../common/async.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { writeParquet } from '../parquet/write.js';
import { quoteName } from '../../sql/quote.js';
import type { Table } from '../../tables/table.js';

/** About 32 MB of arrivals, which are held in memory while they are uploaded. */
const ROWS_A_FILE = 1_000_000;

export interface Workplace {
  bucket: RetryingBucket;
  connection: DuckDBConnection;
  scratch: string;
  rowsAFile?: number;
}

export interface Rewritten {
  filesBefore: number;
  filesAfter: number;
  rows: number;
  repeats: number;
}

/** Undefined if an input has gone, in which case nothing was changed. */
export function rewriteDay(
  place: Workplace,
  table: Table,
  inputs: readonly StoredObject[],
): Promise<Rewritten | undefined> {
  const { bucket, connection, scratch, rowsAFile = ROWS_A_FILE } = place;
  const keys = inputs.map(({ key }) => key);
  const number = async (sql: string): Promise<number> =>
    Number((await connection.runAndReadAll(sql)).getRows()[0]?.[0]);

  return withDownloads(place, inputs, async (files) => {
    await requireKnownFormat(connection, table, files);
    // The output has the columns of the newest input, and so its format.
    const format = await number(
      `SELECT coalesce(max(TRY_CAST(decode(value) AS INTEGER)), ${table.version})
       FROM parquet_kv_metadata(${fileList(files)}) WHERE key = '${FORMAT_KEY}'`,
    );
    const copies = await number(`SELECT count(*) FROM ${readParquet(files)}`);
    await connection.run(
      `CREATE OR REPLACE TABLE sorted AS FROM (${distinctRows(table, files)})
       ORDER BY ${quoteName(table.partitionBy)}, row_id`,
    );
    const rows = await number('SELECT count(*) FROM sorted');

    const id = hash('sha256', JSON.stringify([inputs, rowsAFile])).slice(0, 16);
    const names = compactedNames(keys, id, Math.max(1, Math.ceil(rows / rowsAFile)));
    const draft = join(scratch, 'draft');
    for (const [index, name] of names.entries()) {
      const some = `FROM sorted LIMIT ${rowsAFile} OFFSET ${index * rowsAFile}`;
      await writeParquet(connection, { ...table, version: format }, some, draft);
      await bucket.put(posix.join(posix.dirname(keys[0] ?? ''), name), await readFile(draft));
    }
    await connection.run('DROP TABLE sorted');
    await forEachConcurrently(keys, (key) => bucket.remove(key));
    return { filesBefore: keys.length, filesAfter: names.length, rows, repeats: copies - rows };
  });
}

/** Takes objects of one folder. Undefined if one of them has gone. */
export async function withDownloads<Result>(
  { bucket, scratch }: Workplace,
  objects: readonly StoredObject[],
  use: (files: string[]) => Promise<Result>,
): Promise<Result | undefined> {
  const folder = join(scratch, 'inputs');
  const pathOf = ({ key }: StoredObject): string => join(folder, posix.basename(key));
  await mkdir(folder, { recursive: true });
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
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
