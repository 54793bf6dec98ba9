/**
 * The view `arrivals`: one row for each visit of a train to a stop.
 *
 * A filter passes a window only where it is on one of the window's keys. So every step is keyed by
 * `utc_date`, and each day borrows some hours from its neighbours to keep visits whole at midnight.
 */
import type { Dialect } from '../../sql/dialects.js';

/** It is also the longest headway. */
export const BORROWED_HOURS = 3;

/** Each of the distinct `positions` under its own day, and again under a neighbour that borrows it. */
export function sightingsByDay(sql: Dialect, positions: string): string {
  const ownDay = sql.dateOf('vehicle_timestamp');
  const borrowed = [BORROWED_HOURS, -BORROWED_HOURS].map((hours) => {
    const day = sql.dateOf(sql.addHours('vehicle_timestamp', hours));
    return `SELECT ${day} AS utc_date, * FROM ${positions}\n  WHERE ${day} != ${ownDay}`;
  });
  return [`SELECT ${ownDay} AS utc_date, * FROM ${positions}`, ...borrowed].join(
    '\n  UNION ALL\n  ',
  );
}

/**
 * @param days As from `sightingsByDay`.
 * @param ownDay The day whose visits are kept, of those that are filed under `utc_date`.
 */
export function arrivalsView(sql: Dialect, days: string, ownDay = 'utc_date'): string {
  return `WITH days AS (
  ${days}
),

-- A reroute changes the first character of a train id. Two such ids in one snapshot are two trains.
twins AS (
  SELECT *, MIN(train_id) OVER namesakes != MAX(train_id) OVER namesakes AS has_twin
  FROM days
  WINDOW namesakes AS (PARTITION BY utc_date, start_date, SUBSTR(train_id, 2), feed_timestamp)
),

-- Trip ids are shared and renamed, so they stand for a train only where it has no id of its own.
trains AS (
  SELECT
    *,
    CASE
      WHEN train_id IS NULL THEN CONCAT(COALESCE(feed_id, ''), ' ', trip_id)
      WHEN MAX(has_twin) OVER (PARTITION BY utc_date, start_date, SUBSTR(train_id, 2)) THEN train_id
      ELSE SUBSTR(train_id, 2)
    END AS train
  FROM twins
),

-- The absence is counted from the last snapshot, because a parked train's own clock stands still.
sightings AS (
  SELECT
    *,
    ROW_NUMBER() OVER at_stop AS place,
    ${sql.unixSeconds('vehicle_timestamp')} - ${sql.unixSeconds('LAG(feed_timestamp) OVER at_stop')} AS absence
  FROM trains
  WINDOW at_stop AS (
    PARTITION BY utc_date, start_date, train, stop_id
    ORDER BY vehicle_timestamp, feed_timestamp, row_id
  )
),

numbered AS (
  SELECT
    *,
    SUM(IF(absence > 15 * 60, 1, 0)) OVER (
      PARTITION BY utc_date, start_date, train, stop_id ORDER BY place
    ) AS visit
  FROM sightings
),

visits AS (
  SELECT
    utc_date,
    start_date,
    stop_id,
    MIN_BY(row_id, place) AS arrival_id,
    MAX_BY(feed_id, place) AS feed_id,
    MAX_BY(route_id, place) AS route_id,
    MAX_BY(direction, place) AS direction,
    MAX_BY(trip_id, place) AS trip_id,
    MAX_BY(train_id, place) AS train_id,
    MAX_BY(scheduled_track, IF(scheduled_track IS NULL, 0, place)) AS scheduled_track,
    MAX_BY(actual_track, IF(actual_track IS NULL, 0, place)) AS actual_track,
    MIN(vehicle_timestamp) AS first_seen,
    MAX(vehicle_timestamp) AS last_reported,
    MAX(feed_timestamp) AS last_listed,
    MIN(IF(current_status = 'STOPPED_AT', vehicle_timestamp, NULL)) AS first_stopped,
    MAX(IF(current_status = 'STOPPED_AT', vehicle_timestamp, NULL)) AS last_stopped,
    MAX(IF(current_status = 'STOPPED_AT', GREATEST(vehicle_timestamp, feed_timestamp), NULL))
      AS last_shown_stopped,
    COUNT(*) AS sighting_count
  FROM numbered
  GROUP BY utc_date, start_date, train, stop_id, visit
)

SELECT
  arrival_id,
  utc_date,
  feed_id,
  route_id,
  direction,
  stop_id,
  trip_id,
  start_date,
  train_id,
  scheduled_track,
  actual_track,
  COALESCE(first_stopped, first_seen) AS arrived_at,
  first_seen,
  GREATEST(last_reported, last_listed) AS last_seen,
  last_reported,
  CASE
    -- A clock that runs at the platform stops at the departure, though the train is still shown.
    WHEN last_stopped > first_stopped THEN ${sql.unixSeconds('last_stopped')} - ${sql.unixSeconds('first_stopped')}
    -- One that stands still gives the arrival. After ten minutes the train has likely finished.
    WHEN ${sql.unixSeconds('last_shown_stopped')} - ${sql.unixSeconds('first_stopped')} <= 10 * 60
      THEN ${sql.unixSeconds('last_shown_stopped')} - ${sql.unixSeconds('first_stopped')}
  END AS dwell_seconds,
  sighting_count
FROM visits
WHERE ${sql.dateOf('COALESCE(first_stopped, first_seen)')} = ${ownDay}`;
}
