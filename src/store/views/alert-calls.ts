/** The view `alert_calls`: each alert with the stop events that it covers. */
import type { Dialect } from '../../sql/dialects.js';

/** A snapshot's alerts hold until the next, if that comes within this many seconds. */
const LONGEST_STEP = 900;
/** Where none does, they hold for this long. */
const LAST_STEP = 60;
/** Lists travel as text, which BigQuery can partition by. No id holds this character. */
export const SEPARATOR = 'CHR(31)';
const WHAT_IT_SAYS = 'alert_id, alert_type, cause, effect, header_text, trips, stops, routes';

/** The subway's rows of earlier releases have no `station_id`. */
const STATION =
  "COALESCE(station_id, IF(direction IN ('N', 'S'), REGEXP_REPLACE(stop_id, '[NS]$', ''), NULL))";
/** All that an alert may name a call by. */
const CALL_KEYS = [
  ['TRIP', 'trip_id'],
  ['TRIP', 'scheduled_trip_id'],
  ['STATION', 'stop_id'],
  ['STATION', STATION],
  ['ROUTE', 'route_id'],
] as const;

/** The start of a WITH clause, whose `periods` says when each alert was in force. */
export function withAlertPeriods(sql: Dialect, alerts: string): string {
  const asText = (list: string): string => `COALESCE(ARRAY_TO_STRING(${list}, ${SEPARATOR}), '')`;
  const [start, end] = [sql.unixSeconds('period.start'), sql.unixSeconds('period.end')];
  return `WITH sightings AS (
  SELECT
    alert_id, alert_type, cause, effect, header_text, active_periods,
    ${asText('affected_trips')} AS trips,
    ${asText('affected_stops')} AS stops,
    ${asText('affected_routes')} AS routes,
    ${sql.unixSeconds('feed_timestamp')} AS moment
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
      PARTITION BY header_text ORDER BY moment RANGE BETWEEN 1 FOLLOWING AND ${LONGEST_STEP} FOLLOWING
    ), moment + ${LAST_STEP}) AS shown_until
  FROM sightings
),

-- A later copy of an alert overrules this one from then on. An open period ends when the alert leaves the feed.
periods AS (
  SELECT
    ${WHAT_IT_SAYS},
    COALESCE(${start}, moment) AS since,
    MAX(CASE
      WHEN period.end IS NOT NULL THEN LEAST(${end}, COALESCE(restated_at, ${end}))
      WHEN period.start IS NOT NULL THEN COALESCE(restated_at, shown_until)
      ELSE shown_until
    END) AS until
  FROM followed
  LEFT JOIN ${sql.unnest('active_periods', 'period')} ON TRUE
  GROUP BY ${WHAT_IT_SAYS}, since
)`;
}

/** @param calls Stop events, with one copy of each. */
export function alertCallsView(sql: Dialect, alerts: string, calls: string): string {
  const keyed = CALL_KEYS.map(
    ([kind, key]) => `SELECT '${kind}' AS kind, ${key} AS named, * FROM ${calls}`,
  );
  return `${withAlertPeriods(sql, alerts)},

-- Periods that touch become one, so that the join does not grow with the number of snapshots.
marked AS (
  SELECT
    *,
    IF(since <= MAX(until) OVER (
      PARTITION BY ${WHAT_IT_SAYS}
      ORDER BY since ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), 0, 1) AS is_new
  FROM periods
  WHERE since < until
),

numbered AS (
  SELECT *, SUM(is_new) OVER (PARTITION BY ${WHAT_IT_SAYS} ORDER BY since) AS span
  FROM marked
),

spans AS (
  SELECT
    ${WHAT_IT_SAYS},
    CASE WHEN trips != '' THEN 'TRIP' WHEN stops != '' THEN 'STATION' ELSE 'ROUTE' END AS kind,
    CASE WHEN trips != '' THEN trips WHEN stops != '' THEN stops ELSE routes END AS names,
    MIN(since) AS since,
    MAX(until) AS until
  FROM numbered
  GROUP BY ${WHAT_IT_SAYS}, span
),

targets AS (
  SELECT spans.*, named
  FROM spans
  CROSS JOIN ${sql.unnest(`SPLIT(names, ${SEPARATOR})`, 'named')}
),

calls AS (
  ${keyed.join('\n  UNION ALL\n  ')}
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
WHERE ${sql.unixSeconds('COALESCE(departed_at, arrived_at)')} >= since
  AND ${sql.unixSeconds('COALESCE(arrived_at, departed_at)')} < until
  AND (targets.kind != 'STATION' OR routes = ''
    OR STRPOS(${SEPARATOR} || routes || ${SEPARATOR}, ${SEPARATOR} || route_id || ${SEPARATOR}) > 0)
QUALIFY 1 = ROW_NUMBER() OVER (
  PARTITION BY service_date, alert_id, row_id
  ORDER BY until DESC, since DESC, header_text, targets.kind DESC
)`;
}
