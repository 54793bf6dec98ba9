/**
 * The `arrivals` and `headways` views, arranged so that DuckDB reads only the days that a query asks
 * for. DuckDB moves no filter past a SELECT once it holds arithmetic that could overflow. So `days`,
 * the first step of the shared SQL, is replaced by one that works out the day directly on the table.
 * From there up, `utc_date` is a plain column.
 */
import { fillReferences, readStatement } from '../../sql/statements.js';
import { toDuckDb } from '../../sql/duckdb-dialect.js';

export interface PositionsByDay {
  /** A table or a table function, not a view. */
  from: string;
  /** The UTC day of a row's `vehicle_timestamp`, where the name of its file tells it. */
  day?: string | undefined;
}

const FIRST_STEP = /^WITH days AS \([^]*?^\),$/m;
const LAST_FILTER = /= utc_date\n$/;

export function arrivalsByDay(positions: PositionsByDay): string {
  return withDays('arrivals', sightingsByDay(positions, 0));
}

export function headwaysByDay(positions: PositionsByDay): string {
  const dayBefore = withDays('arrivals', sightingsByDay(positions, 1));
  return withDays(
    'headways',
    `SELECT utc_date AS for_date, * FROM (${arrivalsByDay(positions)})
     UNION ALL
     SELECT utc_date AS for_date, * FROM (${dayBefore.replace(LAST_FILTER, '= utc_date - 1')})
     WHERE ${hourOf('arrived_at')} >= 21`,
  );
}

/** Each day's distinct sightings, with three hours of its neighbours', filed `daysLater`. */
function sightingsByDay({ from, day }: PositionsByDay, daysLater: number): string {
  const positions = day ? filedByName(from, day, daysLater) : filedByCalendar(from, daysLater);
  const distinct = sharedText('vehicle_positions_distinct').replace('PARTITION BY', '$& utc_date,');
  return fillReferences(distinct, { positions });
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

function withDays(view: string, days: string): string {
  return sharedText(view).replace(FIRST_STEP, () => `WITH days AS (${days}),`);
}

function sharedText(view: string): string {
  return toDuckDb(readStatement(`views/${view}`));
}
