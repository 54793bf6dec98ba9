/** Makes fact_arrivals by running the views on the source's positions, by UTC day. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { readAll } from '../../clients/duckdb/read.js';
import { viewText } from '../../store/views/views.js';
import type { IsoDate } from '../../common/time-zone.js';
import { addDays, DIGEST, fingerprintOf, type SourceDay } from './days.js';
import type { FactSource } from './extract.js';
import { FACT_ARRIVALS } from './facts.js';
import { visitsIn } from './queries.js';
import type { Days, Rows } from './source.js';

/** As much as the views borrow from a neighbouring day. */
const MARGIN_HOURS = 3;
const MARGIN = `INTERVAL ${MARGIN_HOURS} HOUR`;

export function arrivalsSource(
  connection: DuckDBConnection,
  positions: Rows,
  since: IsoDate | undefined,
): FactSource {
  const headways = `(${viewText('headways', { arrivals: 'span_visits' })})`;
  let lastRead: IsoDate | undefined;

  /** Fills `span_visits`, where the end of the day before stays for the sake of the first headways. */
  async function findVisits({ from, to }: Days): Promise<void> {
    const [start, end] = [`TIMESTAMPTZ '${from}'`, `TIMESTAMPTZ '${addDays(to, 1)}'`];
    const near = `(
      FROM ${await positions.of({ from: addDays(from, -1), to: addDays(to, 1) })}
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
  positions: Rows,
  since: IsoDate | undefined,
): Promise<SourceDay[]> {
  const days =
    positions.listedDays?.map(({ day, rows, fingerprint: all }): Digests => [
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
  positions: Rows,
  since: IsoDate | undefined,
): Promise<Digests[]> {
  const days = since === undefined ? undefined : { from: addDays(since, -2), to: '9999-12-31' };
  const found = await readAll(
    connection,
    `WITH hours AS (
       SELECT date_trunc('hour', make_timestamp(epoch_us(vehicle_timestamp))) AS start,
         count(*) AS size, ${DIGEST} AS digest
       FROM ${await positions.of(days)} GROUP BY 1)
     SELECT start::DATE, sum(size)::BIGINT, sum(digest)::TEXT,
       (sum(digest) FILTER (hour(start) < ${MARGIN_HOURS}))::TEXT,
       (sum(digest) FILTER (hour(start) >= 24 - ${MARGIN_HOURS}))::TEXT
     FROM hours GROUP BY 1 ORDER BY 1`,
  );
  return found.rows as Digests[];
}
