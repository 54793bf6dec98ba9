import { SetupError } from '../../common/errors.js';
import type { IsoDate } from '../../common/time-zone.js';
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { quoteName } from '../../sql/quote.js';
import { hasTable } from '../compare/local-file.js';
import { openDuckDbFile } from '../../store/duckdb/read.js';
import { requireKnownFormat } from '../../store/parquet/format.js';
import { isInRange } from '../../store/parquet/day-files.js';
import { readParquet } from '../../store/parquet/layout.js';
import { openMirror, type Mirror } from '../../store/bucket/mirror.js';
import type { Store } from '../../store/store.js';
import { tablesIn } from '../../store/parquet/read.js';
import type { Log } from '../../common/log.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import { bucketRows } from './bucket-rows.js';
import type { SourceDay } from './days.js';

/** Beyond this DuckDB spills to the scratch folder. */
const MEMORY_LIMIT = '1GB';

/** Both ends are included. */
export interface Days {
  from: IsoDate;
  to: IsoDate;
}

export interface Rows {
  /**
   * SQL that can follow FROM, until the next call for any table: all of the table's rows, or at
   * least those of the days given. A row may stand in it more than once.
   */
  of(days?: Days): Promise<string>;
  /** In order. A bucket's listing tells which days have changed, with no file fetched. */
  listedDays?: SourceDay[] | undefined;
}

/** It has at least one of the two tables. */
export interface History extends DuckDb {
  positions: Rows | undefined;
  stopEvents: Rows | undefined;
}

interface HistoryOptions {
  arrivalsTable: string;
  scratch: string;
  log: Log;
  signal?: AbortSignal;
}

export async function openHistory(
  store: Store,
  { arrivalsTable, scratch, log, signal }: HistoryOptions,
): Promise<History> {
  const { kind, path } = store;
  const settings = {
    memory_limit: MEMORY_LIMIT,
    temp_directory: scratch,
    preserve_insertion_order: 'false',
  };
  const database = await (kind === 'duckdb'
    ? openDuckDbFile(path, settings)
    : openDuckDb(':memory:', { readOnly: true, settings }));
  let mirror: Mirror | undefined;
  const close = (): void => {
    database.close();
    mirror?.close();
  };
  const find = (table: Table): Promise<Rows | undefined> =>
    mirror ? bucketRows(database.connection, mirror, table) : rowsOf(database, store, table);
  try {
    if (store.kind === 'bucket') mirror = await openMirror(store, signal);
    const positions = await find({ ...ARRIVALS, name: arrivalsTable });
    let stopEvents = await find(STOP_EVENTS);
    if (stopEvents && !(await hasColumnsOf(STOP_EVENTS, database, stopEvents))) {
      log.warn(
        {},
        `The table ${STOP_EVENTS.name} of ${path} lacks the columns of stop events, so none are loaded.`,
      );
      stopEvents = undefined;
    }
    if (!positions && (!stopEvents || arrivalsTable !== ARRIVALS.name)) {
      throw new SetupError(
        `${path} has no table ${arrivalsTable}. Check it, or set --arrivals-table.`,
      );
    }
    if (!positions)
      log.info({}, `${path} has no table ${arrivalsTable}, so only stop events are loaded.`);
    return { ...database, positions, stopEvents, close };
  } catch (error) {
    close();
    throw error;
  }
}

async function rowsOf(
  { connection }: DuckDb,
  { kind, path }: Store,
  table: Table,
): Promise<Rows | undefined> {
  if (kind === 'duckdb') {
    return (await hasTable(connection, table.name))
      ? { of: () => Promise.resolve(quoteName(table.name)) }
      : undefined;
  }
  const files = tablesIn(path).get(table.name) ?? [];
  await requireKnownFormat(connection, table, files);
  return files.length > 0 ? rowsIn(files) : undefined;
}

/** A user may have had a table of that name before Trackside did. */
async function hasColumnsOf(table: Table, { connection }: DuckDb, rows: Rows): Promise<boolean> {
  // Buckets came after stop events, and to look would fetch every day.
  if (rows.listedDays) return true;
  const found = (await connection.run(`FROM ${await rows.of()} LIMIT 0`)).columnNames();
  return table.columns.every(({ name }) => found.includes(name));
}

/** The files are listed once, so a writer that adds more meanwhile changes nothing. */
function rowsIn(files: string[]): Rows {
  return {
    of(days) {
      const wanted = files.filter((file) => isInRange(file, days ?? {}));
      return Promise.resolve(readParquet(wanted.length > 0 ? wanted : files.slice(0, 1)));
    },
  };
}
