/**
 * The `arrivals` and `headways` views, arranged so that DuckDB reads only the days that a query asks
 * for. DuckDB moves no filter past a SELECT once it holds arithmetic that could overflow, so the day
 * is worked out directly on the table. From there up, `utc_date` is a plain column.
 */
import { DUCKDB } from '../../sql/dialects.js';
import { ARRIVALS } from '../../tables/arrivals.js';
import { arrivalsView } from './arrivals.js';
import { distinctView, type CopyOrder } from './distinct.js';
import { headwaysView } from './headways.js';

/** Where a view finds a table's rows. */
export interface ViewSource {
  /** SQL that can follow FROM. */
  name: string;
  /** The same rows in Parquet files, with their repeats, and the UTC day that a file's name tells. */
  files?: CopyOrder & { from: string; day: string | undefined };
}

export function arrivalsInDuckDb(positions: ViewSource): string {
  return arrivalsView(DUCKDB, sightingsByDay(positions, 0));
}

export function headwaysInDuckDb(positions: ViewSource): string {
  const dayBefore = arrivalsView(DUCKDB, sightingsByDay(positions, 1), 'utc_date - 1');
  return headwaysView(
    DUCKDB,
    `SELECT utc_date AS for_date, * FROM (${arrivalsInDuckDb(positions)})
     UNION ALL
     SELECT utc_date AS for_date, * FROM (${dayBefore}) WHERE ${hourOf('arrived_at')} >= 21`,
  );
}

/** Each day's distinct sightings, with three hours of its neighbours', filed `daysLater`. */
function sightingsByDay({ name, files }: ViewSource, daysLater: number): string {
  const filed = files?.day
    ? filedByName(files.from, files.day, daysLater)
    : filedByCalendar(files?.from ?? name, daysLater);
  return distinctView(ARRIVALS, filed, { ...files, agreeOn: ['utc_date'] });
}

/** A filter on `utc_date` becomes one on `day`, by which DuckDB chooses the files to open. */
function filedByName(from: string, day: string, daysLater: number): string {
  const filed = (shift: number): string =>
    `SELECT ${day} + ${shift + daysLater} AS utc_date, * FROM ${from}`;
  const hour = hourOf('vehicle_timestamp');
  return `(${filed(0)}
    UNION ALL ${filed(1)} WHERE ${hour} >= 21
    UNION ALL ${filed(-1)} WHERE ${hour} < 3)`;
}

/** A filter on `utc_date` picks days of a calendar, whose bounds let the scan skip row groups. */
function filedByCalendar(from: string, daysLater: number): string {
  return `(
    SELECT calendar.utc_date, positions.*
    FROM ${from} AS positions
    JOIN (
      SELECT DATE '1970-01-01' + (day + ${daysLater})::INTEGER AS utc_date,
        day + shift AS borrowed_day,
        to_timestamp((day * 24 - 3) * 3600) AS since,
        to_timestamp((day * 24 + 27) * 3600) AS until
      FROM (
        SELECT unnest(range(${dayNumber('earliest')} - 2, ${dayNumber('latest')} + 2)) AS day
        FROM (SELECT min(vehicle_timestamp) AS earliest, max(vehicle_timestamp) AS latest FROM ${from})
      ), (VALUES (-1), (0), (1)) AS shifts(shift)
    ) AS calendar
    ON ${dayNumber('vehicle_timestamp')} = borrowed_day
      AND vehicle_timestamp >= since AND vehicle_timestamp < until)`;
}

function dayNumber(time: string): string {
  return `epoch_us(${time}) // 86400000000`;
}

function hourOf(time: string): string {
  return `hour(make_timestamp(epoch_us(${time})))`;
}
