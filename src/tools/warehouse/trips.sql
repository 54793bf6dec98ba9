-- Its keys are in trip-keys.sql. Wide columns come first, as in fact_arrivals.

CREATE TABLE fact_trips_performed (
  scheduled_start timestamptz,
  scheduled_end timestamptz,
  actual_start timestamptz,
  actual_end timestamptz,
  calls_made bigint NOT NULL,
  calls_scheduled bigint,
  service_date_id integer NOT NULL,
  date_id integer,
  time_id smallint,
  is_final boolean NOT NULL,
  trip_performed_id text COLLATE "C" NOT NULL,
  route_id text NOT NULL,
  first_stop_id text,
  last_stop_id text,
  direction text,
  status text NOT NULL,
  feed_id text NOT NULL,
  run_id text,
  trip_id text,
  scheduled_trip_id text,
  train_id text,
  vehicle_id text
);
