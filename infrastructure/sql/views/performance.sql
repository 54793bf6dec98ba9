-- Lateness, waits and service delivered, for each route, direction and hour.
-- `npm run generate` writes this file from src/store/views.
WITH call_measures AS (
  SELECT
    service_date, feed_id, route_id, direction, platform_id,
    TIMESTAMP_TRUNC(COALESCE(scheduled_departure, scheduled_arrival, arrived_at, departed_at, last_listed_at), HOUR) AS hour_start,
    -- Nobody boards at a last stop.
    CASE WHEN COALESCE(is_timepoint, TRUE) AND call != 'LAST' THEN departure_delay_seconds END AS delay,
    route_headway_seconds AS headway,
    CASE
      WHEN route_headway_seconds IS NOT NULL AND scheduled_headway_seconds BETWEEN 1 AND 21600
      THEN scheduled_headway_seconds
    END AS planned
  FROM ${stop_events_distinct}
),

trip_measures AS (
  SELECT
    service_date, feed_id, route_id, direction, status,
    TIMESTAMP_TRUNC(COALESCE(scheduled_start, actual_start, actual_end), HOUR) AS hour_start,
    scheduled_trip_id IS NOT NULL AS is_scheduled,
    UNIX_SECONDS(actual_end) - UNIX_SECONDS(scheduled_end) AS delay
  FROM ${trips_performed_distinct}
),

parts AS (
  -- By platform, because headways can be even only among those of one platform.
  SELECT
    service_date, feed_id, route_id, direction, hour_start,
    COUNT(*) AS calls,
    COUNT(delay) AS timed_departures,
    SUM(CASE WHEN delay < -60 THEN 1 ELSE 0 END) AS early_departures,
    SUM(CASE WHEN delay BETWEEN -60 AND 300 THEN 1 ELSE 0 END) AS on_time_departures,
    SUM(CASE WHEN delay > 300 THEN 1 ELSE 0 END) AS late_departures,
    COUNT(headway) AS headways,
    COUNT(planned) AS compared_headways,
    SUM(CASE WHEN 4 * headway <= 5 * planned THEN 1 ELSE 0 END) AS acceptable_headways,
    SUM(CASE WHEN 4 * headway < planned THEN 1 ELSE 0 END) AS bunched_headways,
    SUM(headway) AS headway_sum,
    SUM(headway * headway) AS headway_squares,
    SUM(planned) AS scheduled_headway_sum,
    SUM(planned * planned) AS scheduled_headway_squares,
    ROUND(SUM(headway) * SUM(headway) / NULLIF(COUNT(headway), 0)) AS even_headway_squares,
    0 AS scheduled_trips,
    0 AS delivered_trips,
    0 AS partial_trips,
    0 AS canceled_trips,
    0 AS missed_trips,
    0 AS added_trips,
    0 AS unknown_trips,
    0 AS terminal_trips,
    0 AS on_time_trips
  FROM call_measures
  GROUP BY service_date, feed_id, route_id, direction, hour_start, platform_id
  UNION ALL
  SELECT
    service_date, feed_id, route_id, direction, hour_start,
    0 AS calls,
    0 AS timed_departures,
    0 AS early_departures,
    0 AS on_time_departures,
    0 AS late_departures,
    0 AS headways,
    0 AS compared_headways,
    0 AS acceptable_headways,
    0 AS bunched_headways,
    0 AS headway_sum,
    0 AS headway_squares,
    0 AS scheduled_headway_sum,
    0 AS scheduled_headway_squares,
    0 AS even_headway_squares,
    SUM(CASE WHEN is_scheduled AND status != 'UNKNOWN' THEN 1 ELSE 0 END) AS scheduled_trips,
    SUM(CASE WHEN is_scheduled AND status IN ('COMPLETED', 'PARTIAL') THEN 1 ELSE 0 END) AS delivered_trips,
    SUM(CASE WHEN is_scheduled AND status = 'PARTIAL' THEN 1 ELSE 0 END) AS partial_trips,
    SUM(CASE WHEN is_scheduled AND status = 'CANCELED' THEN 1 ELSE 0 END) AS canceled_trips,
    SUM(CASE WHEN is_scheduled AND status = 'MISSED' THEN 1 ELSE 0 END) AS missed_trips,
    SUM(CASE WHEN NOT is_scheduled AND status IN ('COMPLETED', 'PARTIAL') THEN 1 ELSE 0 END) AS added_trips,
    SUM(CASE WHEN status = 'UNKNOWN' THEN 1 ELSE 0 END) AS unknown_trips,
    SUM(CASE WHEN is_scheduled AND status != 'UNKNOWN' AND (status != 'COMPLETED' OR delay IS NOT NULL) THEN 1 ELSE 0 END) AS terminal_trips,
    SUM(CASE WHEN is_scheduled AND status = 'COMPLETED' AND delay <= 300 THEN 1 ELSE 0 END) AS on_time_trips
  FROM trip_measures
  GROUP BY service_date, feed_id, route_id, direction, hour_start
),

hours AS (
  SELECT
    service_date, feed_id, route_id, direction, hour_start,
    CAST(COALESCE(SUM(calls), 0) AS INT64) AS calls,
    CAST(COALESCE(SUM(timed_departures), 0) AS INT64) AS timed_departures,
    CAST(COALESCE(SUM(early_departures), 0) AS INT64) AS early_departures,
    CAST(COALESCE(SUM(on_time_departures), 0) AS INT64) AS on_time_departures,
    CAST(COALESCE(SUM(late_departures), 0) AS INT64) AS late_departures,
    CAST(COALESCE(SUM(headways), 0) AS INT64) AS headways,
    CAST(COALESCE(SUM(compared_headways), 0) AS INT64) AS compared_headways,
    CAST(COALESCE(SUM(acceptable_headways), 0) AS INT64) AS acceptable_headways,
    CAST(COALESCE(SUM(bunched_headways), 0) AS INT64) AS bunched_headways,
    CAST(COALESCE(SUM(headway_sum), 0) AS INT64) AS headway_sum,
    CAST(COALESCE(SUM(headway_squares), 0) AS INT64) AS headway_squares,
    CAST(COALESCE(SUM(scheduled_headway_sum), 0) AS INT64) AS scheduled_headway_sum,
    CAST(COALESCE(SUM(scheduled_headway_squares), 0) AS INT64) AS scheduled_headway_squares,
    CAST(COALESCE(SUM(even_headway_squares), 0) AS INT64) AS even_headway_squares,
    CAST(COALESCE(SUM(scheduled_trips), 0) AS INT64) AS scheduled_trips,
    CAST(COALESCE(SUM(delivered_trips), 0) AS INT64) AS delivered_trips,
    CAST(COALESCE(SUM(partial_trips), 0) AS INT64) AS partial_trips,
    CAST(COALESCE(SUM(canceled_trips), 0) AS INT64) AS canceled_trips,
    CAST(COALESCE(SUM(missed_trips), 0) AS INT64) AS missed_trips,
    CAST(COALESCE(SUM(added_trips), 0) AS INT64) AS added_trips,
    CAST(COALESCE(SUM(unknown_trips), 0) AS INT64) AS unknown_trips,
    CAST(COALESCE(SUM(terminal_trips), 0) AS INT64) AS terminal_trips,
    CAST(COALESCE(SUM(on_time_trips), 0) AS INT64) AS on_time_trips
  FROM parts
  GROUP BY service_date, feed_id, route_id, direction, hour_start
)

SELECT
  service_date, feed_id, route_id, direction, hour_start,
  on_time_departures / NULLIF(timed_departures, 0) AS on_time_share,
  on_time_trips / NULLIF(terminal_trips, 0) AS terminal_on_time_share,
  acceptable_headways / NULLIF(compared_headways, 0) AS wait_assessment_share,
  bunched_headways / NULLIF(compared_headways, 0) AS bunched_share,
  delivered_trips / NULLIF(scheduled_trips, 0) AS delivered_share,
  headway_squares / NULLIF(2 * headway_sum, 0) AS mean_wait_seconds,
  headway_squares / NULLIF(2 * headway_sum, 0) - COALESCE(
    scheduled_headway_squares / NULLIF(2 * scheduled_headway_sum, 0),
    even_headway_squares / NULLIF(2 * headway_sum, 0)
  ) AS excess_wait_seconds,
  calls,
  timed_departures,
  early_departures,
  on_time_departures,
  late_departures,
  headways,
  compared_headways,
  acceptable_headways,
  bunched_headways,
  headway_sum,
  headway_squares,
  scheduled_headway_sum,
  scheduled_headway_squares,
  even_headway_squares,
  scheduled_trips,
  delivered_trips,
  partial_trips,
  canceled_trips,
  missed_trips,
  added_trips,
  unknown_trips,
  terminal_trips,
  on_time_trips
FROM hours
