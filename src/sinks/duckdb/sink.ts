import { existsSync, rmSync } from 'node:fs';
import { pause } from '../../common/async.js';
import { messageOf, TracksideError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { throttled } from '../../common/throttle.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Row, Table } from '../../tables/table.js';
import type { Sink, WriteResult } from '../sink.js';
import {
  LockedError,
  openDuckDb,
  WRITER_SETTINGS,
  type DuckDb,
} from '../../clients/duckdb/database.js';
import { pendingFolderOf, removeRequest, stateFolderOf } from '../../clients/duckdb/sharing.js';
import { deleteRowsBefore } from '../../store/duckdb/expire.js';
import { replaceRows, storeRows } from '../../store/duckdb/insert.js';
import { createTurns } from '../../common/turns.js';
import { prepareTables } from '../../store/duckdb/tables.js';
import { pendingFiles, savePending, storePending } from '../../store/duckdb/pending.js';
import { createViews, viewsOn } from '../../store/duckdb/views.js';
import { makeFolderOf, requireCreatable } from '../../clients/files/writable.js';
import { ok } from '../../common/finding.js';

const WATCH_EVERY_MS = 50;
/** How long readers have to take the file, and how often the writer then tries to get it back. */
const STAND_BACK_MS = 1000;
const CLOSING_PATIENCE_MS = 3000;
/** DuckDB fills whatever it is allowed with a cache of the file. This is enough for usual writes. */
const SMALL_CACHE = {
  ...WRITER_SETTINGS,
  memory_limit: '80MB',
  allocator_flush_threshold: '4MB',
  allocator_bulk_deallocation_flush_threshold: '4MB',
};
const OUT_OF_MEMORY = /Out of Memory|failed to (pin|allocate)|could not allocate/i;

/**
 * A local file in which each `row_id` stands once, however often it is written. The sink keeps the
 * file until a reader asks for it. While readers have it, rows are saved beside it.
 */
export function createDuckDbSink({ path, log }: { path: string; log?: Log }): Sink {
  const inTurn = createTurns(path);
  const warn = throttled((fields, message) => log?.warn(fields, message));
  let tables: readonly Table[] = [];
  let database: DuckDb | undefined;
  let watcher: NodeJS.Timeout | undefined;
  let nextAttemptAt = 0;
  let settings: Record<string, string> = SMALL_CACHE;
  /** Rows must not pile up beside a file that will never take them. */
  let hasFailed = false;

  function release(): void {
    database?.close();
    database = undefined;
    nextAttemptAt = performance.now() + STAND_BACK_MS;
  }

  /** Leaves `database` undefined while another process has the file. */
  async function acquire(): Promise<void> {
    hasFailed = false;
    try {
      const { connection } = (database ??= await openDuckDb(path, { settings }));
      await prepareTables(connection, tables, path, () => createViews(connection, viewsOn(tables)));
      await storePending(connection, path);
    } catch (error) {
      release();
      if (raisesMemoryLimit(error)) return acquire();
      hasFailed = !(error instanceof LockedError);
      if (hasFailed) throw error;
    }
  }

  /** True the first time that the small cache is too small. The file must then be opened anew. */
  function raisesMemoryLimit(error: unknown): boolean {
    if (settings === WRITER_SETTINGS || !OUT_OF_MEMORY.test(messageOf(error))) return false;
    settings = WRITER_SETTINGS;
    return true;
  }

  async function store(table: Table, rows: readonly Row[]): Promise<WriteResult> {
    if (!database) return savePending(path, table, rows);
    try {
      return await storeRows(database.connection, table, rows);
    } catch (error) {
      if (!raisesMemoryLimit(error)) throw error;
      release();
      await acquire();
      return store(table, rows);
    }
  }

  async function deleteDaysBefore(day: IsoDate): Promise<string[]> {
    if (!database) await acquire();
    if (!database) throw new TracksideError(`${path} is being read.`);
    try {
      return await deleteRowsBefore(database.connection, day);
    } catch (error) {
      // A failed checkpoint leaves the connection unfit for writes.
      release();
      await acquire();
      if (!raisesMemoryLimit(error)) throw error;
      release();
      return deleteDaysBefore(day);
    }
  }

  function watch(): void {
    const isWanted = removeRequest(path);
    if (!isWanted && performance.now() < nextAttemptAt) return;
    nextAttemptAt = performance.now() + STAND_BACK_MS;
    inTurn(async () => {
      if (isWanted) release();
      else if (watcher && (!database || pendingFiles(path).length > 0)) await acquire();
    }).catch((error: unknown) => warn({ service: path }, messageOf(error)));
  }

  async function storeLastRows(): Promise<void> {
    const deadline = performance.now() + CLOSING_PATIENCE_MS;
    while (pendingFiles(path).length > 0) {
      if (performance.now() > deadline) {
        log?.warn(
          { service: path },
          `${path} is still being read, so the last rows stay in ${pendingFolderOf(path)}. ` +
            '`trackside query` sees them, and the next run moves them into the file.',
        );
        return;
      }
      await acquire();
      if (!database) await pause(WATCH_EVERY_MS);
    }
  }

  const sink: Sink = {
    name: path,
    open: (wanted) =>
      inTurn(async () => {
        tables = wanted;
        await makeFolderOf(path);
        // A file that was deleted to start afresh takes its writer's state with it.
        if (!existsSync(path)) rmSync(stateFolderOf(path), { recursive: true, force: true });
        await acquire();
        // Readers would let this in, so it fails only if the file has another writer.
        if (!database) (await openDuckDb(path, { readOnly: true, patienceMs: 0 })).close();
        watcher ??= setInterval(watch, WATCH_EVERY_MS).unref();
      }),
    async examine(wanted) {
      if (existsSync(path)) {
        await sink.open(wanted);
        return ok(
          `${wanted.map(({ name }) => name).join(', ')} in ${path} has its columns, and may be written.`,
        );
      }
      (await openDuckDb(':memory:')).close();
      await requireCreatable(path);
      return ok(`${path} can be created.`);
    },
    replaceDay: (table, scope, batches) =>
      inTurn(async () => {
        // A whole day does not fit in the small cache, and pending rows must not come after it.
        settings = WRITER_SETTINGS;
        release();
        await acquire();
        if (!database) throw new TracksideError(`${path} is being read.`);
        await replaceRows(database.connection, table, scope, batches);
      }),
    deleteDaysBefore: (day) => inTurn(() => deleteDaysBefore(day)),
    write: (table, rows) =>
      inTurn(async () => {
        if (!watcher) throw new TracksideError(`${path} is not open.`);
        if (hasFailed) await acquire();
        return store(table, rows);
      }),
    close: () =>
      inTurn(async () => {
        const wasOpen = watcher !== undefined;
        clearInterval(watcher);
        watcher = undefined;
        if (wasOpen) await storeLastRows().finally(release);
      }),
  };
  return sink;
}
