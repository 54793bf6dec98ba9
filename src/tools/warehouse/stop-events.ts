/** Makes fact_stop_events from the source's stop events, by service date. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import { viewText } from '../../store/views/views.js';
import type { IsoDate } from '../../common/time-zone.js';
import { addDays, DIGEST } from './days.js';
import type { FactSource } from './extract.js';
import { FACT_STOP_EVENTS } from './facts.js';
import type { Days, Rows } from './source.js';

export function stopEventsSource(
  connection: DuckDBConnection,
  events: Rows,
  since: IsoDate | undefined,
): FactSource {
  const distinct = (rows: string): string =>
    viewText('stop_events_distinct', { stop_events: rows });
  const within = async (days: Days): Promise<string> =>
    `(FROM ${await events.of(days)} WHERE service_date BETWEEN DATE '${days.from}' AND DATE '${days.to}')`;
  return {
    table: FACT_STOP_EVENTS,
    definition: distinct('events'),
    async days() {
      // Trains of the service date before still run on that UTC day.
      const from = since && addDays(since, -1);
      if (events.listedDays) return events.listedDays.filter(({ day }) => day >= (from ?? ''));
      const wanted = await (from ? within({ from, to: '9999-12-31' }) : events.of());
      const found = await readAll(
        connection,
        `SELECT service_date, count(*), ${DIGEST}::TEXT FROM ${wanted} GROUP BY 1 ORDER BY 1`,
      );
      const days = found.rows as [IsoDate, number, string][];
      return days.map(([day, rows, fingerprint]) => ({ day, rows, fingerprint }));
    },
    async read(span) {
      await connection.run(
        `CREATE OR REPLACE TEMP TABLE span_events AS ${distinct(await within(span))}`,
      );
      return { rows: 'span_events', counted: 'span_events' };
    },
  };
}
