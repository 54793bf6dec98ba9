import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { onTestFinished } from 'vitest';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { readAll } from '../../src/clients/duckdb/read.js';
import { prepareTables } from '../../src/store/duckdb/tables.js';
import { dayPath } from '../../src/store/parquet/layout.js';
import { mirrorOf } from '../../src/store/bucket/mirror.js';
import { SetupError } from '../../src/common/errors.js';
import { storeRows } from '../../src/store/duckdb/insert.js';
import { openParquetBucket } from '../../src/store/bucket/read.js';
import { dayOf } from '../../src/tables/days.js';
import { compactBucket } from '../../src/store/compact/compact.js';
import { recordingLog } from '../support/log.js';
import { scratchFolder } from '../support/scratch.js';

/** A bucket in memory that records its calls. `before` may act first, or throw to fail one. */
export function memoryBucket(objects = new Map(), before) {
  const calls = [];
  async function call(verb, key) {
    await before?.(verb, key);
    calls.push([verb, key]);
  }
  return {
    name: 's3://memory/history',
    objects,
    keysOf: (verb) => calls.filter((each) => each[0] === verb).map(([, key]) => key),
    async *list(start, { shallow } = {}) {
      await call('list', start);
      const keys = [...objects.keys()].filter((key) => key.startsWith(start)).sort();
      const folderOf = (key) => (shallow ? key.slice(0, key.indexOf('/', start.length) + 1) : '');
      yield {
        folders: [...new Set(keys.map(folderOf))].filter(Boolean),
        objects: keys
          .filter((key) => !folderOf(key))
          .map((key) => ({
            key,
            size: objects.get(key).length,
            version: objects.get(key).toString('base64'),
          })),
      };
    },
    async get(key) {
      await call('get', key);
      return objects.has(key) ? Readable.from([objects.get(key)]) : undefined;
    },
    put: (key, content) => call('put', key).then(() => void objects.set(key, content)),
    remove: (key) => call('remove', key).then(() => void objects.delete(key)),
    close() {},
  };
}

/** Fails every call after the first `count` changes, as if the process had been killed. */
export function killedAfter(objects, count) {
  return memoryBucket(objects, (verb) => {
    if (verb === 'put' || verb === 'remove') count--;
    if (count < 0) throw new SetupError('killed');
  });
}

/** The key and the content of a Parquet file with these rows, which are of one day. */
export async function fileOf(table, name, rows, format = table.version) {
  const path = join(scratchFolder(), 'file');
  const { connection, close } = await openDuckDb(':memory:');
  await prepareTables(connection, [table], 'memory');
  await storeRows(connection, table, rows);
  await connection.run(
    `COPY "${table.name}" TO '${path}' (FORMAT parquet, KV_METADATA {trackside_format: '${format}'})`,
  );
  close();
  return [`${dayPath(table.name, dayOf(table, rows[0]))}/${name}`, readFileSync(path)];
}

/** Gives a function that runs SQL on the bucket. */
export async function readerOf(
  bucket,
  { folder = scratchFolder(), bytes = 1e9, ...selection } = {},
) {
  const { reader, close } = await openParquetBucket(mirrorOf(bucket, { folder, bytes }), {
    sql: '',
    ...selection,
  });
  onTestFinished(close);
  return async (sql) => (await readAll(reader, sql)).rows;
}

export const compact = (bucket, request) =>
  compactBucket(bucket, { now: Date.now() / 1000, log: recordingLog(), ...request });
