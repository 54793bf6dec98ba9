/** What both kinds of report read of a stored day. */
import { readPages } from '../../clients/duckdb/read.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { Seconds } from '../../common/time.js';
import { DUCKDB } from '../../sql/dialects.js';
import { nullColumn } from '../../store/duckdb/column-types.js';
import type { OpenStore } from '../../store/open-store.js';
import { PARTS, performanceView } from '../../store/views/performance.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import { TRIPS_PERFORMED } from '../../tables/trips-performed.js';
import type { Parts } from './measures.js';
import { selectNetworks, type Networks } from './networks.js';

/** One direction of one route, as a row names it. */
export interface LineId {
  feed: string;
  /** Empty where the feed gives none. */
  routeId: string;
  direction: string | null;
}

export const LINE_ID = `feed_id AS feed, coalesce(route_id, '') AS routeId, direction`;

/** A row of the view `performance`. */
export interface StoredHour extends LineId, Parts {
  start: Seconds | null;
}

/** The open day's trips are copied here, because a store offers one table's rows at a time. */
export const TRIPS = 'trackside_report_trips';

interface OpenDay {
  /** SQL that can follow FROM, until the store is asked for other rows. */
  stopEvents: string;
  hours: StoredHour[];
  networks: Networks;
}

export async function openDay(opened: OpenStore, day: IsoDate): Promise<OpenDay> {
  const { connection } = opened;
  const rowsOf = async (table: Table): Promise<string> =>
    (await (await opened.table(table))?.rows({ from: day, to: day })) ??
    `(SELECT ${table.columns.map(nullColumn).join(', ')} LIMIT 0)`;
  await readObjects(
    connection,
    `CREATE OR REPLACE TEMP TABLE ${TRIPS} AS FROM ${await rowsOf(TRIPS_PERFORMED)}`,
  );
  const stopEvents = await rowsOf(STOP_EVENTS);
  const hours = await readObjects<StoredHour>(
    connection,
    `SELECT ${LINE_ID}, epoch(hour_start) AS start, ${PARTS.join(', ')}
     FROM (${performanceView(DUCKDB, stopEvents, TRIPS)})
     WHERE calls > 0 OR scheduled_trips > 0 ORDER BY start, feed, routeId, direction`,
  );
  const pairs = await readObjects<{ feed: string; network: string }>(
    connection,
    selectNetworks(stopEvents),
  );
  return {
    stopEvents,
    hours,
    networks: new Map(pairs.map(({ feed, network }) => [feed, network])),
  };
}

export async function readObjects<Row>(...query: Parameters<typeof readPages>): Promise<Row[]> {
  const objects: Row[] = [];
  for await (const { columns, rows } of readPages(...query)) {
    for (const row of rows) {
      objects.push(Object.fromEntries(columns.map((name, at) => [name, row[at]])) as Row);
    }
  }
  return objects;
}
