import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDb } from '../clients/duckdb/database.js';
import type { Reader } from '../clients/duckdb/read.js';
import { isInRange } from './parquet/day-files.js';
import { openMirror, type BucketStore } from './bucket/mirror.js';
import { messageOf, SetupError, TracksideError } from '../common/errors.js';
import { openDuckDbFile } from './duckdb/read.js';
import { openParquetBucket, type Selection } from './bucket/read.js';
import { openParquetFolder } from './parquet/read.js';
import { snapshotOf } from './parquet/previews.js';

export interface LocalStore {
  kind: 'duckdb' | 'parquet';
  path: string;
}

export type Store = LocalStore | BucketStore;

export interface OpenStore extends DuckDb {
  /** Use it for any statement that reads the store's tables. */
  reader: Reader;
}

/**
 * Opens a store's tables and views for reading, even while a run writes to it. They stay as they
 * were at this moment, and the writer is not held up, however long the store stays open.
 */
export async function openStore(
  store: Store,
  selection: Selection = {},
  signal?: AbortSignal,
): Promise<OpenStore> {
  if (store.kind === 'bucket') return openParquetBucket(await openMirror(store, signal), selection);
  const { kind, path } = store;
  const database = await (kind === 'duckdb' ? openDuckDbFile(path) : openFolder(path, selection));
  return { ...database, reader: database.connection };
}

async function openFolder(path: string, selection: Selection): Promise<DuckDb> {
  const scratch = mkdtempSync(join(tmpdir(), 'trackside-read-'));
  const removeScratch = (): void => rmSync(scratch, { recursive: true, force: true });
  try {
    const tables = snapshotOf(path, scratch);
    for (const [name, files] of tables) {
      tables.set(
        name,
        files.filter((file) => isInRange(file, selection)),
      );
    }
    const database = await openParquetFolder(path, tables);
    return {
      ...database,
      close() {
        database.close();
        removeScratch();
      },
    };
  } catch (error) {
    removeScratch();
    if (error instanceof TracksideError) throw error;
    throw new SetupError(`Cannot read parquet://${path}: ${messageOf(error)}`);
  }
}
