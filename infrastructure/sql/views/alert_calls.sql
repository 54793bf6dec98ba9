-- One row for each alert and each stop event that it covers.
-- `npm run generate` writes this file from src/store/views.
WITH sightings AS (
  SELECT
    alert_id, alert_type, cause, effect, header_text, active_periods,
    COALESCE(ARRAY_TO_STRING(affected_trips, CHR(31)), '') AS trips,
    COALESCE(ARRAY_TO_STRING(affected_stops, CHR(31)), '') AS stops,
    COALESCE(ARRAY_TO_STRING(affected_routes, CHR(31)), '') AS routes,
    UNIX_SECONDS(feed_timestamp) AS moment
  FROM ${alerts}
),

-- The subway's trip feeds number their alerts afresh in each snapshot, so the headline finds the next one.
followed AS (
  SELECT
    *,
    MIN(moment) OVER (
      PARTITION BY alert_id ORDER BY moment RANGE BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
    ) AS restated_at,
    COALESCE(MIN(moment) OVER (
      PARTITION BY header_text ORDER BY moment RANGE BETWEEN 1 FOLLOWING AND 900 FOLLOWING
    ), moment + 60) AS shown_until
  FROM sightings
),

-- A later copy of an alert overrules this one from then on. An open period ends when the alert leaves the feed.
periods AS (
  SELECT
    alert_id, alert_type, cause, effect, header_text, trips, stops, routes,
    COALESCE(UNIX_SECONDS(period.start), moment) AS since,
    MAX(CASE
      WHEN period.end IS NOT NULL THEN LEAST(UNIX_SECONDS(period.end), COALESCE(restated_at, UNIX_SECONDS(period.end)))
      WHEN period.start IS NOT NULL THEN COALESCE(restated_at, shown_until)
      ELSE shown_until
    END) AS until
  FROM followed
  LEFT JOIN UNNEST(active_periods) AS period ON TRUE
  GROUP BY alert_id, alert_type, cause, effect, header_text, trips, stops, routes, since
),

-- Periods that touch become one, so that the join does not grow with the number of snapshots.
marked AS (
  SELECT
    *,
    IF(since <= MAX(until) OVER (
      PARTITION BY alert_id, alert_type, cause, effect, header_text, trips, stops, routes
      ORDER BY since ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), 0, 1) AS is_new
  FROM periods
  WHERE since < until
),

numbered AS (
  SELECT *, SUM(is_new) OVER (PARTITION BY alert_id, alert_type, cause, effect, header_text, trips, stops, routes ORDER BY since) AS span
  FROM marked
),

spans AS (
  SELECT
    alert_id, alert_type, cause, effect, header_text, trips, stops, routes,
    CASE WHEN trips != '' THEN 'TRIP' WHEN stops != '' THEN 'STATION' ELSE 'ROUTE' END AS kind,
    CASE WHEN trips != '' THEN trips WHEN stops != '' THEN stops ELSE routes END AS names,
    MIN(since) AS since,
    MAX(until) AS until
  FROM numbered
  GROUP BY alert_id, alert_type, cause, effect, header_text, trips, stops, routes, span
),

targets AS (
  SELECT spans.*, named
  FROM spans
  CROSS JOIN UNNEST(SPLIT(names, CHR(31))) AS named
),

calls AS (
  SELECT 'TRIP' AS kind, trip_id AS named, * FROM ${stop_events_distinct}
  UNION ALL
  SELECT 'TRIP' AS kind, scheduled_trip_id AS named, * FROM ${stop_events_distinct}
  UNION ALL
  SELECT 'STATION' AS kind, stop_id AS named, * FROM ${stop_events_distinct}
  UNION ALL
  SELECT 'STATION' AS kind, COALESCE(station_id, IF(direction IN ('N', 'S'), REGEXP_REPLACE(stop_id, '[NS]$', ''), NULL)) AS named, * FROM ${stop_events_distinct}
  UNION ALL
  SELECT 'ROUTE' AS kind, route_id AS named, * FROM ${stop_events_distinct}
)

SELECT
  service_date,
  alert_id,
  alert_type,
  cause,
  effect,
  header_text,
  targets.kind AS matched_by,
  row_id AS stop_event_id,
  feed_id,
  route_id,
  direction,
  trip_id,
  run_id,
  stop_id,
  station_id,
  arrived_at,
  departed_at
FROM targets
JOIN calls ON calls.kind = targets.kind AND calls.named = targets.named
WHERE UNIX_SECONDS(COALESCE(departed_at, arrived_at)) >= since
  AND UNIX_SECONDS(COALESCE(arrived_at, departed_at)) < until
  AND (targets.kind != 'STATION' OR routes = ''
    OR STRPOS(CHR(31) || routes || CHR(31), CHR(31) || route_id || CHR(31)) > 0)
QUALIFY 1 = ROW_NUMBER() OVER (
  PARTITION BY service_date, alert_id, row_id
  ORDER BY until DESC, since DESC, header_text, targets.kind DESC
)
