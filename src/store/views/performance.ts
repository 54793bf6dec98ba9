/**
 * The view `performance`: the standard measures for each route, direction and hour. Every step is
 * grouped by `service_date`, so a filter on it reaches both tables.
 */
import type { CoreDialect } from '../../sql/dialects.js';
import { ON_TIME } from '../../tables/stop-events.js';

/** As for an actual headway, a longer one is a break in the service. */
const LONGEST_HEADWAY_SECONDS = 6 * 3600;

const KEYS = 'service_date, feed_id, route_id, direction, hour_start';

const countOf = (condition: string): string => `SUM(CASE WHEN ${condition} THEN 1 ELSE 0 END)`;

/** Each of these adds up over any rows of the view. */
const CALL_PARTS = {
  calls: 'COUNT(*)',
  timed_departures: 'COUNT(delay)',
  early_departures: countOf(`delay < ${ON_TIME.earliest}`),
  on_time_departures: countOf(`delay BETWEEN ${ON_TIME.earliest} AND ${ON_TIME.latest}`),
  late_departures: countOf(`delay > ${ON_TIME.latest}`),
  headways: 'COUNT(headway)',
  compared_headways: 'COUNT(planned)',
  acceptable_headways: countOf('4 * headway <= 5 * planned'),
  bunched_headways: countOf('4 * headway < planned'),
  headway_sum: 'SUM(headway)',
  headway_squares: 'SUM(headway * headway)',
  scheduled_headway_sum: 'SUM(planned)',
  scheduled_headway_squares: 'SUM(planned * planned)',
  // The division comes last, so that every engine sees a half as exactly that.
  even_headway_squares: 'ROUND(SUM(headway) * SUM(headway) / NULLIF(COUNT(headway), 0))',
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
  on_time_trips: countOf(`is_scheduled AND status = 'COMPLETED' AND delay <= ${ON_TIME.latest}`),
};

export type Part = keyof typeof CALL_PARTS | keyof typeof TRIP_PARTS;

export const PARTS = Object.keys({ ...CALL_PARTS, ...TRIP_PARTS }) as Part[];

/** Every part, with 0 for those that the other table gives. */
const partsFrom = (own: Readonly<Record<string, string>>): string =>
  PARTS.map((name) => `${own[name] ?? 0} AS ${name}`).join(',\n    ');

/** Both arguments can follow FROM, and have one copy of each row. */
export function performanceView(sql: CoreDialect, stopEvents: string, trips: string): string {
  const ratio = (part: string, whole: string): string => sql.divide(part, `NULLIF(${whole}, 0)`);
  const waitOf = (squares: string, sum: string): string => ratio(squares, `2 * ${sum}`);
  const meanWait = waitOf('headway_squares', 'headway_sum');
  return `WITH call_measures AS (
  SELECT
    service_date, feed_id, route_id, direction, platform_id,
    ${sql.hourStart('COALESCE(scheduled_departure, scheduled_arrival, arrived_at, departed_at, last_listed_at)')} AS hour_start,
    -- Nobody boards at a last stop.
    CASE WHEN COALESCE(is_timepoint, TRUE) AND call != 'LAST' THEN departure_delay_seconds END AS delay,
    route_headway_seconds AS headway,
    CASE
      WHEN route_headway_seconds IS NOT NULL AND scheduled_headway_seconds BETWEEN 1 AND ${LONGEST_HEADWAY_SECONDS}
      THEN scheduled_headway_seconds
    END AS planned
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
    ${PARTS.map((name) => `CAST(COALESCE(SUM(${name}), 0) AS ${sql.integer}) AS ${name}`).join(',\n    ')}
  FROM parts
  GROUP BY ${KEYS}
)

SELECT
  ${KEYS},
  ${ratio('on_time_departures', 'timed_departures')} AS on_time_share,
  ${ratio('on_time_trips', 'terminal_trips')} AS terminal_on_time_share,
  ${ratio('acceptable_headways', 'compared_headways')} AS wait_assessment_share,
  ${ratio('bunched_headways', 'compared_headways')} AS bunched_share,
  ${ratio('delivered_trips', 'scheduled_trips')} AS delivered_share,
  ${meanWait} AS mean_wait_seconds,
  ${meanWait} - COALESCE(
    ${waitOf('scheduled_headway_squares', 'scheduled_headway_sum')},
    ${waitOf('even_headway_squares', 'headway_sum')}
  ) AS excess_wait_seconds,
  ${PARTS.join(',\n  ')}
FROM hours`;
}
