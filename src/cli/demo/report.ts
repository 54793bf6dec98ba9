import { openDuckDb } from '../../clients/duckdb/database.js';
import { readAll } from '../../clients/duckdb/read.js';
import { NEW_YORK, timeZone } from '../../common/time-zone.js';
import { loadGtfs } from '../../gtfs/load.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { attachSchedule } from '../../tools/query/schedule.js';
import { writeReport } from '../../web/report/report.js';
import type { Context } from '../command.js';
import { formatTable } from '../terminal/output.js';

export interface DemoFiles {
  db: string;
  gtfs: string;
  report: string;
}

const ROUTES = `
  SELECT route_id, count(*) AS calls, median(route_headway_seconds) AS headway,
         median(scheduled_headway_seconds) AS scheduled_headway, median(arrival_delay_seconds) AS lateness
  FROM stop_events GROUP BY ALL ORDER BY calls DESC, 1 LIMIT 6`;

const COVERAGE = `
  SELECT route_id, count(*) AS arrivals, count(actual_track) AS with_track,
         printf('%5.1f %%', 100 * count(actual_track) / count(*)) AS coverage,
         countif(track_source != 'SNAPSHOT') AS from_state
  FROM ${ARRIVALS.name} GROUP BY route_id ORDER BY route_id`;

const RECENT = `
  SELECT strftime(arrived_at AT TIME ZONE 'America/New_York', '%H:%M:%S') AS arrived, route_id,
         stop_name AS station, direction, actual_track AS track,
         route_headway_seconds AS headway, arrival_delay_seconds AS lateness
  FROM stop_events JOIN gtfs.stops USING (stop_id)
  WHERE is_final ORDER BY arrived_at DESC, row_id LIMIT 6`;

export async function writeDemoReport(files: DemoFiles, { log }: Context): Promise<void> {
  await writeReport({
    store: { kind: 'duckdb', path: files.db },
    routes: [],
    gtfs: await loadGtfs(files.gtfs, { log, withSchedule: true }),
    zone: timeZone(NEW_YORK),
    out: files.report,
  });
}

/** What the demo prints, read back from the files that it wrote. */
export async function describeDemo(
  { db, gtfs, report }: DemoFiles,
  context: Context,
): Promise<string> {
  const database = await openDuckDb(db, { readOnly: true });
  const table = async (sql: string): Promise<string> =>
    formatTable(await readAll(database.connection, sql));
  const trackside = process.env.npm_command ? 'npx trackside' : 'trackside';
  try {
    await attachSchedule(database.connection, gtfs, new Set(['stops']), context);
    return `
The busiest routes, from the stop events of the simulated morning (medians, in seconds)

${await table(ROUTES)}

The latest calls

${await table(RECENT)}

Coverage by route, on simulated data (from_state: the arrival's own snapshot had no track for it)

${await table(COVERAGE)}

A report of the morning, with its charts, is in ${report}. Open it in a browser.
The simulated timetable is in ${gtfs}.

Try next

  ${trackside} query "SELECT route_id, median(route_headway_seconds), median(arrival_delay_seconds) FROM stop_events GROUP BY ALL ORDER BY 1"
  ${trackside} demo --serve       a live page, on a simulated day with a disruption
  ${trackside} run --feed ace     the real A, C and E trains, into trackside.duckdb
  ${trackside} replay PATH        your own archive of snapshots`;
  } finally {
    database.close();
  }
}
