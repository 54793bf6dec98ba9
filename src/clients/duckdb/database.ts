import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { pause } from '../../common/async.js';
import { messageOf, SetupError } from '../../common/errors.js';
import { loadOptional } from '../../common/optional-package.js';
import { removeRequest, requestFile } from './sharing.js';

export interface DuckDb {
  connection: DuckDBConnection;
  /** Releases the file and its lock. */
  close(): void;
}

export interface DuckDbOptions {
  readOnly?: boolean;
  /** DuckDB settings, such as `memory_limit`. */
  settings?: Record<string, string>;
  /** How long a reader waits for a writer that does not answer its request for the file. */
  patienceMs?: number;
}

export class LockedError extends SetupError {}

/**
 * Left alone, DuckDB caches the file in up to 80 % of the machine's memory, and takes every core.
 * A batch is too small to share between threads, so a second one would only spin.
 */
export const WRITER_SETTINGS = { memory_limit: '512MB', threads: '1' };

const READER_PATIENCE_MS = 20_000;
const RETRY_MS = 50;
const IN_MEMORY = ':memory:';
const NO_DOWNLOADS = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };

/**
 * Opens a file, or `:memory:`, with times in UTC. A reader asks a writer for the file, and waits.
 * Every failure to open is a `SetupError`.
 */
export async function openDuckDb(path: string, options: DuckDbOptions = {}): Promise<DuckDb> {
  const { readOnly, patienceMs = readOnly ? READER_PATIENCE_MS : 0 } = options;
  let askedAt: number | undefined;
  try {
    for (;;) {
      try {
        return await openAtOnce(path, options);
      } catch (error) {
        if (!(error instanceof LockedError) || patienceMs === 0) throw error;
        // A writer that has taken the last request is finishing a write, which is worth the wait.
        if (requestFile(path) || askedAt === undefined) askedAt = performance.now();
        if (performance.now() - askedAt > patienceMs) throw error;
      }
      await pause(RETRY_MS);
    }
  } finally {
    if (askedAt !== undefined) removeRequest(path);
  }
}

async function openAtOnce(path: string, options: DuckDbOptions): Promise<DuckDb> {
  const { readOnly = false, settings } = options;
  const inMemory = path === IN_MEMORY;
  if (readOnly && !inMemory && !existsSync(path)) {
    throw new SetupError(`${path} does not exist. Check the path, or write it with --out.`);
  }
  const { DuckDBInstance } = await loadOptional(
    '@duckdb/node-api',
    'A DuckDB or Parquet file',
    () => import('@duckdb/node-api'),
  );
  // Absolute, or DuckDB would take a name such as `md:x` for a remote service.
  const instance = await DuckDBInstance.create(inMemory ? path : resolve(path), {
    ...settings,
    ...NO_DOWNLOADS,
    access_mode: readOnly && !inMemory ? 'READ_ONLY' : 'READ_WRITE',
  }).catch((error: unknown) => {
    throw explain(error, path);
  });
  const connection = await instance.connect();
  const close = (): void => {
    connection.closeSync();
    instance.closeSync();
  };
  try {
    if (!inMemory && !(await isOnDisk(connection))) throw notADatabase(path);
    await connection.run(`SET GLOBAL TimeZone = 'UTC'`);
  } catch (error) {
    close();
    throw error;
  }
  return { connection, close };
}

/** Given a CSV, JSON or Parquet file, DuckDB opens a database in memory, which would lose rows. */
async function isOnDisk(connection: DuckDBConnection): Promise<boolean> {
  const found = await connection.runAndReadAll(
    'FROM duckdb_databases() WHERE database_name = current_database() AND path IS NOT NULL',
  );
  return found.currentRowCount > 0;
}

function notADatabase(path: string): SetupError {
  return new SetupError(`${path} is not a DuckDB database. Choose another path.`);
}

function explain(error: unknown, path: string): SetupError {
  const message = messageOf(error);
  if (/Could not set lock|used by another process/i.test(message)) {
    const holder = /\(PID \d+\)/.exec(message)?.[0];
    return new LockedError(
      `${path} is locked by another process${holder ? ` ${holder}` : ''}. DuckDB allows one ` +
        'writer or several readers: stop that process, or use another file.',
    );
  }
  if (/not a valid DuckDB database|sqlite_scanner/.test(message)) return notADatabase(path);
  return new SetupError(`Cannot open ${path}: ${message}`);
}
