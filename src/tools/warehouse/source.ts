import { SetupError } from '../../common/errors.js';
import type { IsoDate } from '../../common/time-zone.js';
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { quoteName } from '../../sql/quote.js';
import { hasTable } from '../compare/local-file.js';
import { openDuckDbFile } from '../../sinks/duckdb/read.js';
import { requireKnownFormat } from '../../clients/parquet/format.js';
import { layoutOf, readParquet, type Layout } from '../../clients/parquet/layout.js';
import { tablesIn } from '../../sinks/parquet/read.js';
import type { Log } from '../../common/log.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';

/** Beyond this DuckDB spills to the scratch folder. */
const MEMORY_LIMIT = '1GB';

/** Both ends are included. */
export interface Days {
  from: IsoDate;
  to: IsoDate;
}

/** SQL that can follow FROM: all of a table's rows, or at least those of the days given. */
export type Rows = (days?: Days) => string;

/** It has at least one of the two tables. */
export interface History extends DuckDb {
  positions: Rows | undefined;
  stopEvents: Rows | undefined;
}

interface Store {
  kind: 'duckdb' | 'parquet';
  path: string;
}

export async function openHistory(
  store: Store,
  { arrivalsTable, scratch, log }: { arrivalsTable: string; scratch: string; log: Log },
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
  try {
    const positions = await rowsOf(database, store, { ...ARRIVALS, name: arrivalsTable });
    let stopEvents = await rowsOf(database, store, STOP_EVENTS);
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
    return { ...database, positions, stopEvents };
  } catch (error) {
    database.close();
    throw error;
  }
}

async function rowsOf(
  { connection }: DuckDb,
  { kind, path }: Store,
  table: Table,
): Promise<Rows | undefined> {
  if (kind === 'duckdb') {
    return (await hasTable(connection, table.name)) ? () => quoteName(table.name) : undefined;
  }
  const files = tablesIn(path).get(table.name) ?? [];
  await requireKnownFormat(connection, table, files);
  return files.length > 0 ? rowsIn(files, layoutOf(path, table.name)) : undefined;
}

/** A user may have had a table of that name before Trackside did. */
async function hasColumnsOf(table: Table, { connection }: DuckDb, rows: Rows): Promise<boolean> {
  const found = (await connection.run(`FROM ${rows()} LIMIT 0`)).columnNames();
  return table.columns.every(({ name }) => found.includes(name));
}

/** The files are listed once, so a writer that adds more meanwhile changes nothing. */
function rowsIn(files: string[], layout: Layout): Rows {
  const isOfADay = (file: string): boolean => /year=\d{4}.month=\d\d.day=\d\d./.test(file);
  return (days) => {
    if (!days) return readParquet(files);
    const [first, last] = [layout.folderOf(days.from), layout.folderOf(days.to)];
    const isWanted = (file: string): boolean => file > first && file.slice(0, last.length) <= last;
    const wanted = files.filter((file) => !isOfADay(file) || isWanted(file));
    return readParquet(wanted.length > 0 ? wanted : files.slice(0, 1));
  };
}
