/** The two tables of TIDES 1.0 that Trackside can fill, as SQL over one day's `day_calls` and `day_trips`. */

export interface TidesTable {
  name: string;
  /** All its fields in order, since validators go by position. */
  fields: readonly string[];
  /** Has some of the fields. */
  sql: string;
}

const words = (text: string): string[] => text.trim().split(/\s+/);
const iso = (time: string): string => `strftime(${time} AT TIME ZONE 'UTC', '%Y-%m-%dT%H:%M:%SZ')`;
/** TIDES reads these as no value. */
const usable = (id: string): string => `CASE WHEN ${id} NOT IN ('', 'NA', 'NaN') THEN ${id} END`;

/** Makes `day_visits` and `day_performed`. A run with no row in `day_trips` is told by its calls. */
export const PREPARE_DAY = `
CREATE OR REPLACE TEMP TABLE day_visits AS
SELECT *, row_number() OVER (
  PARTITION BY run_id
  ORDER BY coalesce(arrived_at, departed_at, last_listed_at), departed_at, "call" != 'FIRST',
    stop_sequence, row_id
) AS place
FROM day_calls;

CREATE OR REPLACE TEMP TABLE day_performed AS
WITH stored AS (
  FROM day_trips
  WHERE run_id IS NOT NULL OR status = 'CANCELED'
  QUALIFY 1 = row_number() OVER (
    PARTITION BY coalesce(run_id, row_id) ORDER BY is_final DESC, calls_made DESC, row_id)
),
from_calls AS (
  SELECT
    service_date,
    run_id,
    ${words('feed_id route_id direction trip_id scheduled_trip_id vehicle_id train_id')
      .map((name) => `arg_max(${name}, place) AS ${name}`)
      .join(', ')},
    arg_min(stop_id, place) AS first_stop_id,
    arg_max(stop_id, place) AS last_stop_id,
    min(scheduled_departure) FILTER ("call" = 'FIRST') AS scheduled_start,
    max(scheduled_arrival) FILTER ("call" = 'LAST') AS scheduled_end,
    arg_min_null(departed_at, place) AS actual_start,
    arg_max_null(arrived_at, place) AS actual_end
  FROM day_visits ANTI JOIN stored USING (run_id)
  GROUP BY service_date, run_id
)
SELECT
  *,
  -- The apostrophe that keeps a formula text must not make two ids the same.
  coalesce(
    CASE WHEN count(*) OVER (PARTITION BY ltrim(trip_id, '''')) = 1 THEN ${usable('trip_id')} END,
    run_id, row_id) AS trip_id_performed,
  coalesce(${usable('vehicle_id')}, ${usable('train_id')}, run_id, row_id) AS vehicle,
  -- With no schedule, nothing says that a trip was added.
  count(scheduled_trip_id) OVER (PARTITION BY feed_id) > 0 AS has_schedule
FROM (FROM stored UNION ALL BY NAME FROM from_calls)`;

export const STOP_VISITS: TidesTable = {
  name: 'stop_visits',
  fields: words(`
    service_date trip_id_performed trip_stop_sequence scheduled_stop_sequence pattern_id vehicle_id
    dwell stop_id timepoint schedule_arrival_time schedule_departure_time actual_arrival_time
    actual_departure_time distance boarding_1 alighting_1 boarding_2 alighting_2 departure_load
    door_open door_close door_status ramp_deployed_time ramp_failure kneel_deployed_time
    lift_deployed_time bike_rack_deployed bike_load revenue number_of_transactions
    schedule_relationship`),
  sql: `
    SELECT
      visit.service_date,
      trip_id_performed,
      place AS trip_stop_sequence,
      scheduled_stop_sequence,
      coalesce(${usable('visit.vehicle_id')}, vehicle) AS vehicle_id,
      CASE WHEN dwell_seconds >= 0 THEN dwell_seconds END AS dwell,
      stop_id,
      is_timepoint AS timepoint,
      ${iso('scheduled_arrival')} AS schedule_arrival_time,
      ${iso('scheduled_departure')} AS schedule_departure_time,
      ${iso('arrived_at')} AS actual_arrival_time,
      ${iso('departed_at')} AS actual_departure_time,
      CASE
        WHEN scheduled_stop_sequence IS NOT NULL THEN 'Scheduled'
        WHEN has_schedule THEN 'Added'
      END AS schedule_relationship
    FROM day_visits AS visit JOIN day_performed USING (run_id)
    ORDER BY trip_id_performed, place`,
};

export const TRIPS: TidesTable = {
  name: 'trips_performed',
  fields: words(`
    service_date trip_id_performed vehicle_id trip_id_scheduled route_id route_type ntd_mode
    route_type_agency shape_id pattern_id direction_id operator_id block_id trip_start_stop_id
    trip_end_stop_id schedule_trip_start schedule_trip_end actual_trip_start actual_trip_end
    trip_type schedule_relationship`),
  sql: `
    SELECT
      service_date,
      trip_id_performed,
      vehicle AS vehicle_id,
      scheduled_trip_id AS trip_id_scheduled,
      route_id,
      CASE WHEN direction IN ('N', '0') THEN 0 WHEN direction IN ('S', '1') THEN 1 END AS direction_id,
      first_stop_id AS trip_start_stop_id,
      last_stop_id AS trip_end_stop_id,
      ${iso('scheduled_start')} AS schedule_trip_start,
      ${iso('scheduled_end')} AS schedule_trip_end,
      ${iso('actual_start')} AS actual_trip_start,
      ${iso('actual_end')} AS actual_trip_end,
      CASE
        WHEN status = 'CANCELED' THEN 'Canceled'
        WHEN scheduled_trip_id IS NOT NULL THEN 'Scheduled'
        WHEN has_schedule THEN 'Added'
      END AS schedule_relationship
    FROM day_performed
    ORDER BY trip_id_performed`,
};
