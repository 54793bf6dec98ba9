/** The size and peak memory of a report on a simulated month of the whole subway. Build first. */
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDuckDb } from '../../src/clients/duckdb/database.js';
import { createTempFolder } from '../../src/common/temp-folder.js';
import { DAY, HOUR } from '../../src/common/time.js';
import { writeSchedule } from '../../src/simulator/schedule.js';
import { simulate } from '../../src/simulator/simulate.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { report, timeTrackside } from './measure.js';

const FIRST_DAY = '2025-01-15';
const DAYS = 60;
const start = Date.parse(`${FIRST_DAY}T00:00-05:00`) / 1000;

const scratch = createTempFolder();
/** A folder that is given keeps the store and the pages. */
const folder = process.argv[2] ?? scratch.path;
const [snapshots, gtfs, db] = ['snapshots', 'gtfs', 'month.duckdb'].map((name) =>
  join(folder, name),
);

async function storeOneDay(): Promise<void> {
  mkdirSync(snapshots, { recursive: true });
  await writeSchedule(gtfs, { from: start - 2 * HOUR, until: start + DAY + HOUR });
  for (const snapshot of simulate({ seed: 1, start, duration: DAY, interval: 60 }))
    writeFileSync(join(snapshots, `${snapshot.feed}-${snapshot.time}.pb`), snapshot.protobuf());
  await timeTrackside(['replay', snapshots, '--gtfs', gtfs, '--day', FIRST_DAY, '--out', db]);
}

async function copyToOtherDays(): Promise<void> {
  const database = await openDuckDb(db);
  for (const { name, columns } of [STOP_EVENTS, TRIPS_PERFORMED]) {
    for (let days = 1; days < DAYS; days++) {
      const moved = columns
        .filter(({ type }) => type === 'TIMESTAMP' || type === 'DATE')
        .map((column) => `${column.name} + INTERVAL ${days} DAY AS ${column.name}`);
      await database.connection.run(`
        INSERT INTO ${name} SELECT * REPLACE (row_id || '-${days}' AS row_id, ${moved.join(', ')})
        FROM ${name} WHERE service_date = '${FIRST_DAY}'`);
    }
  }
  database.close();
}

try {
  await storeOneDay();
  await copyToOtherDays();
  for (const [name, ...days] of [
    ['day', '--day', '2025-03-15'],
    ['week', '--from', '2025-03-09'],
    ['month', '--from', '2025-02-14'],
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
