import { openDuckDb } from '../../clients/duckdb/database.js';
import { readAll } from '../../clients/duckdb/read.js';
import { NEW_YORK, timeZone } from '../../common/time-zone.js';
import { NO_GTFS } from '../../gtfs/gtfs.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { writeReport } from '../../web/report/report.js';
import { formatTable } from '../terminal/output.js';

const HEADWAYS = `
  SELECT platform_id, actual_track, string_agg(DISTINCT route_id, ' ' ORDER BY route_id) AS routes,
         count(*) AS calls, round(avg(headway_seconds)) AS mean_headway, round(avg(dwell_seconds)) AS mean_dwell
  FROM stop_events GROUP BY ALL ORDER BY calls DESC, 1, 2 LIMIT 6`;

const COVERAGE = `
  SELECT route_id, count(*) AS arrivals, count(actual_track) AS with_track,
         printf('%5.1f %%', 100 * count(actual_track) / count(*)) AS coverage,
         countif(track_source != 'SNAPSHOT') AS from_state
  FROM ${ARRIVALS.name} GROUP BY route_id ORDER BY route_id`;

const RECENT = `
  SELECT strftime(arrived_at AT TIME ZONE 'America/New_York', '%H:%M:%S') AS arrived, route_id,
         trip_id, stop_id, actual_track, dwell_seconds, headway_seconds
  FROM stop_events WHERE is_final ORDER BY arrived_at DESC, row_id LIMIT 6`;

/** Writes the report beside the database, and returns its path. */
export async function writeDemoReport(path: string): Promise<string> {
  const out = path.replace(/\.duckdb$/i, '.html');
  await writeReport({
    store: { kind: 'duckdb', path },
    routes: [],
    gtfs: NO_GTFS,
    zone: timeZone(NEW_YORK),
    isSimulated: true,
    out,
  });
  return out;
}

/** What the demo prints, read back from the file that it wrote. */
export async function describeDemo(path: string, report: string): Promise<string> {
  const database = await openDuckDb(path, { readOnly: true });
  const table = async (sql: string): Promise<string> =>
    formatTable(await readAll(database.connection, sql));
  const trackside = process.env.npm_command ? 'npx trackside' : 'trackside';
  try {
    return `
The busiest tracks, from the stop events of the simulated morning (in seconds)

${await table(HEADWAYS)}

The latest calls

${await table(RECENT)}

Coverage by route, on simulated data (from_state: the arrival's own snapshot had no track for it)

${await table(COVERAGE)}

A report of the morning, with its charts, is in ${report}. Open it in a browser.

Try next

  ${trackside} query "SELECT route_id, median(headway_seconds) FROM stop_events GROUP BY ALL ORDER BY 1"
  ${trackside} demo --serve       a live page, on a simulated day with a disruption
  ${trackside} run --feed ace     the real A, C and E trains, into trackside.duckdb
  ${trackside} replay PATH        your own archive of snapshots`;
  } finally {
    database.close();
  }
}
