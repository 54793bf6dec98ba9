/** Makes fact_stop_events from the source's stop events, by service date. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { StoredTable } from '../../store/open-store.js';
import { distinctView } from '../../store/views/distinct.js';
import { addDays } from '../../tables/days.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import { DIGEST, listedDaysOf } from './days.js';
import type { FactSource } from './extract.js';
import { FACT_STOP_EVENTS } from './facts.js';

export function stopEventsSource(
  connection: DuckDBConnection,
  events: StoredTable,
  since: IsoDate | undefined,
): FactSource {
  return {
    table: FACT_STOP_EVENTS,
    definition: distinctView(STOP_EVENTS, 'events'),
    async days() {
      // Trains of the service date before still run on that UTC day.
      const from = since && addDays(since, -1);
      const listed = listedDaysOf(events);
      if (listed) return listed.filter(({ day }) => day >= (from ?? ''));
      const found = await readAll(
        connection,
        `SELECT service_date, count(*), ${DIGEST}::TEXT FROM ${await events.rows({ from })} GROUP BY 1 ORDER BY 1`,
      );
      const days = found.rows as [IsoDate, number, string][];
      return days.map(([day, rows, fingerprint]) => ({ day, rows, fingerprint }));
    },
    removedKeys: (span) => events.removedIds(span),
    async read(span) {
      const select = distinctView(STOP_EVENTS, await events.rows(span));
      await connection.run(`CREATE OR REPLACE TEMP TABLE span_events AS ${select}`);
      return { rows: 'span_events', counted: 'span_events' };
    },
  };
}
