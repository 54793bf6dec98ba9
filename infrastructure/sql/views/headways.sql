-- Every arrival, with the time since the previous train at that stop on that track.
-- `npm run generate` writes this file from src/store/views.
WITH days AS (
  SELECT utc_date AS for_date, * FROM ${arrivals}
  UNION ALL
  SELECT DATE_ADD(utc_date, INTERVAL 1 DAY) AS for_date, * FROM ${arrivals}
  WHERE DATE(TIMESTAMP_ADD(arrived_at, INTERVAL 3 HOUR)) != utc_date
),

-- The subway's feeds share their stops. Other agencies use the same ids for different stops.
networks AS (
  SELECT
    *,
    UNIX_SECONDS(arrived_at) AS moment,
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
  SELECT *, track_gap <= 3 * 3600 AND COALESCE(track_gap < unknown_gap, TRUE) AS is_known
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
  IF(stop_gap <= 3 * 3600, stop_gap, NULL) AS stop_headway_seconds
FROM judged
WHERE for_date = DATE(arrived_at)
