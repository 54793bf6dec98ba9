/** The size and peak memory of a report on a simulated month of the whole subway. Build first. */
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { createTempFolder } from '../../src/common/temp-folder.js';
import { DAY, HOUR } from '../../src/common/time.js';
import { writeSchedule } from '../../src/simulator/schedule.js';
import { simulate } from '../../src/simulator/simulate.js';
import { quoteText } from '../../src/sql/quote.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { report, timeTrackside } from './measure.js';

const FIRST_DAY = '2025-01-15';
const DAYS = 60;
const start = Date.parse(`${FIRST_DAY}T00:00-05:00`) / 1000;

const scratch = createTempFolder();
/** A folder that is given keeps the pages, and the replayed day for the next run. */
const folder = process.argv[2] ?? scratch.path;
const [snapshots, gtfs, oneDay, db] = ['snapshots', 'gtfs', 'day.duckdb', 'month.duckdb'].map(
  (name) => join(folder, name),
);

async function storeOneDay(): Promise<void> {
  mkdirSync(snapshots, { recursive: true });
  await writeSchedule(gtfs, { from: start - 2 * HOUR, until: start + DAY + HOUR });
  for (const snapshot of simulate({ seed: 1, start, duration: DAY, interval: 60 }))
    writeFileSync(join(snapshots, `${snapshot.feed}-${snapshot.time}.pb`), snapshot.protobuf());
  await timeTrackside(['replay', snapshots, '--gtfs', gtfs, '--day', FIRST_DAY, '--out', oneDay]);
}

async function copyToEveryDay(): Promise<void> {
  const database = await openDuckDb(db, { settings: { preserve_insertion_order: 'false' } });
  await database.connection.run(`ATTACH ${quoteText(oneDay)} AS one_day`);
  for (const { name, columns } of [STOP_EVENTS, TRIPS_PERFORMED]) {
    const moved = columns
      .filter(({ type }) => type === 'TIMESTAMP' || type === 'DATE')
      .map(
        (column) =>
          `${column.name} + ${column.type === 'DATE' ? 'days' : 'to_hours(24 * days)'} AS ${column.name}`,
      );
    const copy = (days: number): string => `
      SELECT * EXCLUDE (days) REPLACE (${moved.join(', ')})
      FROM one_day.${name}, (SELECT ${days} AS days) WHERE service_date = '${FIRST_DAY}'`;
    await database.connection.run(`CREATE OR REPLACE TABLE ${name} AS ${copy(0)}`);
    for (let days = 1; days < DAYS; days++)
      await database.connection.run(`INSERT INTO ${name} ${copy(days)}`);
  }
  database.close();
}

try {
  if (!existsSync(oneDay)) await storeOneDay();
  await copyToEveryDay();
  for (const [name, ...days] of [
    ['month', '--from', '2025-02-14'],
    ['week', '--from', '2025-03-09'],
    ['day', '--day', '2025-03-15'],
  ]) {
    const out = join(folder, `${name}.html`);
    const run = await timeTrackside(['report', '--db', db, '--gtfs', gtfs, ...days, '--out', out]);
    report(
      `A ${name}`,
      /[\d,]+ calls/.exec(run.stderr)?.[0] ?? '',
      `${(statSync(out).size / 1e6).toFixed(1)} MB file`,
      `${run.megabytes.toFixed(0)} MB peak`,
      `${run.seconds.toFixed(0)} s`,
    );
  }
} finally {
  scratch.remove();
}
