/** The demo lists its made-up days in the file itself, so that a copy of the file says so too. */
import { openDuckDb, type DuckDb } from '../../clients/duckdb/database.js';
import { readAll } from '../../clients/duckdb/read.js';
import type { IsoDate } from '../../common/time-zone.js';

/** The number is the version of its format. */
const SCHEMA = 'trackside_simulated_1';

export async function markSimulated(path: string, day: IsoDate): Promise<void> {
  const database = await openDuckDb(path);
  try {
    await database.connection.run(`
      CREATE SCHEMA IF NOT EXISTS ${SCHEMA};
      CREATE TABLE IF NOT EXISTS ${SCHEMA}.days (service_date DATE PRIMARY KEY);
      INSERT OR IGNORE INTO ${SCHEMA}.days VALUES ('${day}')`);
  } finally {
    database.close();
  }
}

export async function simulatedDays({ connection }: DuckDb): Promise<IsoDate[]> {
  const marks = await readAll(connection, `FROM duckdb_tables() WHERE schema_name = '${SCHEMA}'`);
  if (marks.rows.length === 0) return [];
  return (await readAll(connection, `FROM ${SCHEMA}.days`)).rows.map(([day]) => String(day));
}
