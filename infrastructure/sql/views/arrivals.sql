-- One row for each visit of a train to a stop.
-- `npm run generate` writes this file from src/store/views.
WITH days AS (
  SELECT DATE(vehicle_timestamp) AS utc_date, * FROM ${positions_distinct}
  UNION ALL
  SELECT DATE(TIMESTAMP_ADD(vehicle_timestamp, INTERVAL 3 HOUR)) AS utc_date, * FROM ${positions_distinct}
  WHERE DATE(TIMESTAMP_ADD(vehicle_timestamp, INTERVAL 3 HOUR)) != DATE(vehicle_timestamp)
  UNION ALL
  SELECT DATE(TIMESTAMP_SUB(vehicle_timestamp, INTERVAL 3 HOUR)) AS utc_date, * FROM ${positions_distinct}
  WHERE DATE(TIMESTAMP_SUB(vehicle_timestamp, INTERVAL 3 HOUR)) != DATE(vehicle_timestamp)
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
    UNIX_SECONDS(vehicle_timestamp) - UNIX_SECONDS(LAG(feed_timestamp) OVER at_stop) AS absence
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
    WHEN last_stopped > first_stopped THEN UNIX_SECONDS(last_stopped) - UNIX_SECONDS(first_stopped)
    -- One that stands still gives the arrival. After ten minutes the train has likely finished.
    WHEN UNIX_SECONDS(last_shown_stopped) - UNIX_SECONDS(first_stopped) <= 10 * 60
      THEN UNIX_SECONDS(last_shown_stopped) - UNIX_SECONDS(first_stopped)
  END AS dwell_seconds,
  sighting_count
FROM visits
WHERE DATE(COALESCE(first_stopped, first_seen)) = utc_date
