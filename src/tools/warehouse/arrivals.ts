/** Makes fact_arrivals by running the views on the source's positions, by UTC day. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import { DUCKDB } from '../../sql/dialects.js';
import type { StoredTable } from '../../store/open-store.js';
import { BORROWED_HOURS } from '../../store/views/arrivals.js';
import { arrivalsByDay, headwaysView } from '../../store/views/headways.js';
import { addDays } from '../../tables/days.js';
import type { IsoDate } from '../../common/time-zone.js';
import { DIGEST, fingerprintOf, listedDaysOf, type SourceDay, type Span } from './days.js';
import type { FactSource } from './extract.js';
import { FACT_ARRIVALS } from './facts.js';
import { visitsIn } from './queries.js';

const MARGIN = `INTERVAL ${BORROWED_HOURS} HOUR`;

export function arrivalsSource(
  connection: DuckDBConnection,
  positions: StoredTable,
  since: IsoDate | undefined,
): FactSource {
  const headways = `(${headwaysView(DUCKDB, arrivalsByDay(DUCKDB, 'span_visits'))})`;
  let lastRead: IsoDate | undefined;

  /** Fills `span_visits`, where the end of the day before stays for the sake of the first headways. */
  async function findVisits({ from, to }: Omit<Span, 'rows'>): Promise<void> {
    const [start, end] = [`TIMESTAMPTZ '${from}'`, `TIMESTAMPTZ '${addDays(to, 1)}'`];
    const near = `(
      FROM ${await positions.rows({ from: addDays(from, -1), to: addDays(to, 1) })}
      WHERE vehicle_timestamp >= ${start} - ${MARGIN} AND vehicle_timestamp < ${end} + ${MARGIN})`;
    const earlier = `UNION ALL FROM span_visits WHERE arrived_at >= ${start} - ${MARGIN}`;
    await connection.run(`
      CREATE OR REPLACE TEMP TABLE span_visits AS
      FROM ${visitsIn(near)}
      WHERE utc_date BETWEEN DATE '${from}' AND DATE '${to}'
      ${lastRead === addDays(from, -1) ? earlier : ''}`);
    lastRead = to;
  }

  return {
    table: FACT_ARRIVALS,
    definition: visitsIn('positions') + headways,
    days: () => daysOf(connection, positions, since),
    // A visit is named after its first sighting.
    removedKeys: (span) => positions.removedIds(span),
    async read(span) {
      const eve = addDays(span.from, -1);
      if (lastRead !== eve) await findVisits({ from: eve, to: eve });
      await findVisits(span);
      const inSpan = `utc_date BETWEEN DATE '${span.from}' AND DATE '${span.to}'`;
      return { rows: `${headways} WHERE ${inSpan}`, counted: `span_visits WHERE ${inSpan}` };
    },
  };
}

/**
 * A day's visits depend on the margins of the days on either side. Its first headways depend on the
 * visits of the day before, and so on the margin of the day before that.
 */
async function daysOf(
  connection: DuckDBConnection,
  positions: StoredTable,
  since: IsoDate | undefined,
): Promise<SourceDay[]> {
  const days =
    listedDaysOf(positions)?.map(({ day, rows, fingerprint: all }): Digests => [
      day,
      rows,
      all,
      all,
      all,
    ]) ?? (await digestsOf(connection, positions, since));
  const digests = new Map(days.map(([day, , whole, start, end]) => [day, { whole, start, end }]));
  return days
    .filter(([day]) => day >= (since ?? ''))
    .map(([day, rows, whole]) => {
      const [twoBefore, before, after] = [-2, -1, 1].map((by) => digests.get(addDays(day, by)));
      return {
        day,
        rows,
        fingerprint: fingerprintOf(twoBefore?.end, before?.whole, whole, after?.start),
      };
    });
}

/** Of the whole day, and of the margins at its start and its end. */
type Digests = [
  day: IsoDate,
  rows: number,
  whole: string,
  start: string | null,
  end: string | null,
];

async function digestsOf(
  connection: DuckDBConnection,
  positions: StoredTable,
  since: IsoDate | undefined,
): Promise<Digests[]> {
  const days = since === undefined ? undefined : { from: addDays(since, -2) };
  const found = await readAll(
    connection,
    `WITH hours AS (
       SELECT date_trunc('hour', make_timestamp(epoch_us(vehicle_timestamp))) AS start,
         count(*) AS size, ${DIGEST} AS digest
       FROM ${await positions.rows(days)} GROUP BY 1)
     SELECT start::DATE, sum(size)::BIGINT, sum(digest)::TEXT,
       (sum(digest) FILTER (hour(start) < ${BORROWED_HOURS}))::TEXT,
       (sum(digest) FILTER (hour(start) >= 24 - ${BORROWED_HOURS}))::TEXT
     FROM hours GROUP BY 1 ORDER BY 1`,
  );
  return found.rows as Digests[];
}
