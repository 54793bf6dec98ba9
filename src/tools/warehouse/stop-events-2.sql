-- Format 2. It has no station_id, which would make that of dim_stop ambiguous in users' joins.

ALTER TABLE fact_stop_events
  ADD scheduled_arrival timestamptz,
  ADD scheduled_departure timestamptz,
  ADD arrival_delay_seconds bigint,
  ADD departure_delay_seconds bigint,
  ADD arrival_uncertainty_seconds bigint,
  ADD departure_uncertainty_seconds bigint,
  ADD travel_seconds bigint,
  ADD route_headway_seconds bigint,
  ADD scheduled_headway_seconds bigint,
  ADD scheduled_stop_sequence bigint,
  ADD is_timepoint boolean,
  ADD scheduled_trip_id text;
