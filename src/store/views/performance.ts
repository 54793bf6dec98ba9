/**
 * The view `performance`: the standard measures for each route, direction and hour. Every step is
 * grouped by `service_date`, so a filter on it reaches both tables.
 */
import type { Dialect } from '../../sql/dialects.js';

const EARLIEST_SECONDS = -60;
const LATEST_SECONDS = 300;
/** As for an actual headway, a longer one is a break in the service. */
const LONGEST_HEADWAY_SECONDS = 6 * 3600;

const KEYS = 'service_date, feed_id, route_id, direction, hour_start';

const countOf = (condition: string): string => `SUM(IF(${condition}, 1, 0))`;

/** Each of these adds up over any rows of the view. */
const CALL_PARTS = {
  calls: 'COUNT(*)',
  timed_departures: 'COUNT(delay)',
  early_departures: countOf(`delay < ${EARLIEST_SECONDS}`),
  on_time_departures: countOf(`delay BETWEEN ${EARLIEST_SECONDS} AND ${LATEST_SECONDS}`),
  late_departures: countOf(`delay > ${LATEST_SECONDS}`),
  headways: 'COUNT(headway)',
  compared_headways: 'COUNT(planned)',
  acceptable_headways: countOf('4 * headway <= 5 * planned'),
  bunched_headways: countOf('4 * headway < planned'),
  headway_sum: 'SUM(headway)',
  headway_squares: 'SUM(headway * headway)',
  scheduled_headway_sum: 'SUM(planned)',
  scheduled_headway_squares: 'SUM(planned * planned)',
  even_headway_squares: 'ROUND(SUM(headway) * AVG(headway))',
};

const RAN = "status IN ('COMPLETED', 'PARTIAL')";

const TRIP_PARTS = {
  scheduled_trips: countOf("is_scheduled AND status != 'UNKNOWN'"),
  delivered_trips: countOf(`is_scheduled AND ${RAN}`),
  partial_trips: countOf("is_scheduled AND status = 'PARTIAL'"),
  canceled_trips: countOf("is_scheduled AND status = 'CANCELED'"),
  missed_trips: countOf("is_scheduled AND status = 'MISSED'"),
  added_trips: countOf(`NOT is_scheduled AND ${RAN}`),
  unknown_trips: countOf("status = 'UNKNOWN'"),
  terminal_trips: countOf(
    "is_scheduled AND status != 'UNKNOWN' AND (status != 'COMPLETED' OR delay IS NOT NULL)",
  ),
  on_time_trips: countOf(`is_scheduled AND status = 'COMPLETED' AND delay <= ${LATEST_SECONDS}`),
};

const PARTS = Object.keys({ ...CALL_PARTS, ...TRIP_PARTS });

/** Every part, with 0 for those that the other table gives. */
const partsFrom = (own: Readonly<Record<string, string>>): string =>
  PARTS.map((name) => `${own[name] ?? 0} AS ${name}`).join(',\n    ');

const waitOf = (squares: string, sum: string): string => `${squares} / NULLIF(2 * ${sum}, 0)`;

/** Both arguments can follow FROM, and have one copy of each row. */
export function performanceView(sql: Dialect, stopEvents: string, trips: string): string {
  const meanWait = waitOf('headway_squares', 'headway_sum');
  return `WITH call_measures AS (
  SELECT
    service_date, feed_id, route_id, direction, platform_id,
    ${sql.hourStart('COALESCE(scheduled_departure, scheduled_arrival, arrived_at, departed_at, last_listed_at)')} AS hour_start,
    -- Nobody boards at a last stop.
    IF(COALESCE(is_timepoint, TRUE) AND call != 'LAST', departure_delay_seconds, NULL) AS delay,
    route_headway_seconds AS headway,
    IF(
      route_headway_seconds IS NOT NULL AND scheduled_headway_seconds BETWEEN 1 AND ${LONGEST_HEADWAY_SECONDS},
      scheduled_headway_seconds,
      NULL
    ) AS planned
  FROM ${stopEvents}
),

trip_measures AS (
  SELECT
    service_date, feed_id, route_id, direction, status,
    ${sql.hourStart('COALESCE(scheduled_start, actual_start, actual_end)')} AS hour_start,
    scheduled_trip_id IS NOT NULL AS is_scheduled,
    ${sql.unixSeconds('actual_end')} - ${sql.unixSeconds('scheduled_end')} AS delay
  FROM ${trips}
),

parts AS (
  -- By platform, because headways can be even only among those of one platform.
  SELECT
    ${KEYS},
    ${partsFrom(CALL_PARTS)}
  FROM call_measures
  GROUP BY ${KEYS}, platform_id
  UNION ALL
  SELECT
    ${KEYS},
    ${partsFrom(TRIP_PARTS)}
  FROM trip_measures
  GROUP BY ${KEYS}
),

hours AS (
  SELECT
    ${KEYS},
    ${PARTS.map((name) => `CAST(COALESCE(SUM(${name}), 0) AS INT64) AS ${name}`).join(',\n    ')}
  FROM parts
  GROUP BY ${KEYS}
)

SELECT
  ${KEYS},
  on_time_departures / NULLIF(timed_departures, 0) AS on_time_share,
  on_time_trips / NULLIF(terminal_trips, 0) AS terminal_on_time_share,
  acceptable_headways / NULLIF(compared_headways, 0) AS wait_assessment_share,
  bunched_headways / NULLIF(compared_headways, 0) AS bunched_share,
  delivered_trips / NULLIF(scheduled_trips, 0) AS delivered_share,
  ${meanWait} AS mean_wait_seconds,
  ${meanWait} - COALESCE(
    ${waitOf('scheduled_headway_squares', 'scheduled_headway_sum')},
    ${waitOf('even_headway_squares', 'headway_sum')}
  ) AS excess_wait_seconds,
  ${PARTS.join(',\n  ')}
FROM hours`;
}
