/**
 * The view `headways`: every arrival, with the time since the previous train at that stop on that
 * track. As in `arrivals`, the windows are keyed by day so that a filter on `utc_date` passes them.
 */
import type { Dialect } from '../../sql/dialects.js';
import { BORROWED_HOURS } from './arrivals.js';

/** Each of the `arrivals` under its own day, and those of a day's last hours under the next too. */
export function arrivalsByDay(sql: Dialect, arrivals: string): string {
  return `SELECT utc_date AS for_date, * FROM ${arrivals}
  UNION ALL
  SELECT ${sql.nextDate('utc_date')} AS for_date, * FROM ${arrivals}
  WHERE ${sql.dateOf(sql.addHours('arrived_at', BORROWED_HOURS))} != utc_date`;
}

/** @param days As from `arrivalsByDay`. */
export function headwaysView(sql: Dialect, days: string): string {
  return `WITH days AS (
  ${days}
),

-- The subway's feeds share their stops. Other agencies use the same ids for different stops.
networks AS (
  SELECT
    *,
    ${sql.unixSeconds('arrived_at')} AS moment,
    IF(train_id IS NULL AND direction = 'U', feed_id, NULL) AS network
  FROM days
),

gaps AS (
  SELECT
    *,
    LAG(arrival_id) OVER on_track AS previous_id,
    moment - LAG(moment) OVER on_track AS track_gap,
    moment - LAG(moment) OVER at_stop AS stop_gap,
    moment - MAX(IF(actual_track IS NULL, moment, NULL)) OVER at_stop AS unknown_gap
  FROM networks
  WINDOW
    at_stop AS (PARTITION BY for_date, network, stop_id ORDER BY moment, arrival_id),
    on_track AS (PARTITION BY for_date, network, stop_id, actual_track ORDER BY moment, arrival_id)
),

-- A train whose track is unknown may have used this one, so no headway reaches across it.
judged AS (
  SELECT *, track_gap <= ${BORROWED_HOURS} * 3600 AND COALESCE(track_gap < unknown_gap, TRUE) AS is_known
  FROM gaps
)

SELECT
  arrival_id,
  for_date AS utc_date,
  feed_id,
  route_id,
  direction,
  stop_id,
  trip_id,
  start_date,
  train_id,
  scheduled_track,
  actual_track,
  arrived_at,
  first_seen,
  last_seen,
  last_reported,
  dwell_seconds,
  sighting_count,
  IF(is_known, track_gap, NULL) AS headway_seconds,
  IF(is_known, previous_id, NULL) AS previous_arrival_id,
  IF(stop_gap <= ${BORROWED_HOURS} * 3600, stop_gap, NULL) AS stop_headway_seconds
FROM judged
WHERE for_date = ${sql.dateOf('arrived_at')}`;
}
