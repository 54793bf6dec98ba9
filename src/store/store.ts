import { openMirror, type BucketStore } from './bucket/mirror.js';
import { openParquetBucket } from './bucket/read.js';
import { openDuckDbFile } from './duckdb/read.js';
import type { OpenStore, Selection } from './open-store.js';
import { openParquetFolder } from './parquet/read.js';
import { openPostgres, type PostgresStore } from './postgres/read.js';

export interface LocalStore {
  kind: 'duckdb' | 'parquet';
  path: string;
}

export type Store = LocalStore | BucketStore | PostgresStore;

/**
 * Opens a store's tables and views for reading, even while a run writes to it. They stay as they
 * were at this moment, and the writer is not held up, however long the store stays open.
 */
export async function openStore(
  store: Store,
  selection: Selection = {},
  signal?: AbortSignal,
): Promise<OpenStore> {
  switch (store.kind) {
    case 'duckdb':
      return openDuckDbFile(store.path, selection.settings);
    case 'parquet':
      return openParquetFolder(store.path, selection);
    case 'bucket':
      return openParquetBucket(await openMirror(store, signal), selection);
    case 'postgres':
      return openPostgres(store, selection, signal);
  }
}
