/** Makes a fact of each row of `stop_events` or `trips_performed`, by service date. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { StoredTable } from '../../store/open-store.js';
import { distinctView } from '../../store/views/distinct.js';
import { addDays } from '../../tables/days.js';
import type { Table } from '../../tables/table.js';
import { DIGEST, listedDaysOf } from './days.js';
import type { FactSource } from './extract.js';
import type { FactTable } from './facts.js';

export function runTableSource(
  connection: DuckDBConnection,
  { table, facts }: { table: Table; facts: FactTable },
  stored: StoredTable,
  since: IsoDate | undefined,
): FactSource {
  return {
    table: facts,
    definition: distinctView(table, table.name),
    async days() {
      // Trains of the service date before still run on that UTC day.
      const from = since && addDays(since, -1);
      const listed = listedDaysOf(stored);
      if (listed) return listed.filter(({ day }) => day >= (from ?? ''));
      const found = await readAll(
        connection,
        `SELECT service_date, count(*), ${DIGEST}::TEXT FROM ${await stored.rows({ from })} GROUP BY 1 ORDER BY 1`,
      );
      const days = found.rows as [IsoDate, number, string][];
      return days.map(([day, rows, fingerprint]) => ({ day, rows, fingerprint }));
    },
    removedKeys: (span) => stored.removedIds(span),
    async read(span) {
      const select = distinctView(table, await stored.rows(span));
      await connection.run(`CREATE OR REPLACE TEMP TABLE span_rows AS ${select}`);
      return { rows: 'span_rows', counted: 'span_rows' };
    },
  };
}
