ALTER TABLE fact_trips_performed
  ADD PRIMARY KEY (trip_performed_id),
  ADD FOREIGN KEY (service_date_id) REFERENCES dim_date,
  ADD FOREIGN KEY (date_id) REFERENCES dim_date,
  ADD FOREIGN KEY (time_id) REFERENCES dim_time,
  ADD FOREIGN KEY (route_id) REFERENCES dim_route,
  ADD FOREIGN KEY (first_stop_id) REFERENCES dim_stop,
  ADD FOREIGN KEY (last_stop_id) REFERENCES dim_stop;

CREATE INDEX ON fact_trips_performed USING brin (service_date_id, date_id);
