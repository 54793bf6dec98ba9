/** The star's record of which days it has, so that a load can pass over them. */
import type { Client } from 'pg';
import { recordVersion } from '../../clients/postgres/formats.js';
import type { IsoDate } from '../../common/time-zone.js';
import type { SourceDay } from './days.js';
import type { FactTable } from './facts.js';
import { hasOurs } from './star.js';

const LOADED_DAYS = { name: 'trackside_loaded_days', format: 1 };

export async function openLoadedDays(client: Client): Promise<void> {
  if (await hasOurs(client, LOADED_DAYS)) return;
  await client.query(`
    CREATE TABLE ${LOADED_DAYS.name} (
      table_name text,
      day date,
      fingerprint text NOT NULL,
      totals text NOT NULL,
      PRIMARY KEY (table_name, day)
    )`);
  await recordVersion(client, LOADED_DAYS.name, LOADED_DAYS.format);
}

/** The days that were loaded with the same fingerprint, and whose facts still add up as they did. */
export async function unchangedDays(
  client: Client,
  table: FactTable,
  days: SourceDay[],
): Promise<Set<IsoDate>> {
  const { rows } = await client.query<{ day: IsoDate }>(
    `SELECT to_char(day, 'YYYY-MM-DD') AS day
     FROM (${recordsOf(table)}) AS present JOIN ${LOADED_DAYS.name} USING (table_name, day, fingerprint, totals)`,
    parametersOf(table, days),
  );
  return new Set(rows.map(({ day }) => day));
}

export async function recordDays(
  client: Client,
  table: FactTable,
  days: SourceDay[],
): Promise<void> {
  await client.query(
    `INSERT INTO ${LOADED_DAYS.name} ${recordsOf(table)}
     ON CONFLICT (table_name, day) DO UPDATE SET fingerprint = excluded.fingerprint, totals = excluded.totals`,
    parametersOf(table, days),
  );
}

/** The totals show facts that were since deleted, or loaded by an older release in another zone. */
function recordsOf({ name, day, totals }: FactTable): string {
  return `
    SELECT $1::text AS table_name, day, fingerprint, coalesce(totals, '') AS totals
    FROM unnest($2::date[], $3::text[]) AS given (day, fingerprint)
    LEFT JOIN (
      SELECT ${day} AS day, concat_ws(' ', ${totals.ofFacts}, sum(date_id), sum(time_id)) AS totals
      FROM ${name} WHERE ${day} = ANY ($2) GROUP BY 1
    ) AS stored USING (day)`;
}

function parametersOf({ name }: FactTable, days: SourceDay[]): unknown[] {
  return [name, days.map(({ day }) => day), days.map(({ fingerprint }) => fingerprint)];
}
