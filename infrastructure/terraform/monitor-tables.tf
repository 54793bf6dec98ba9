# bigquery.tf creates these with the worker's, so they are protected and kept in the same way.

locals {
  monitor_tables = {
    for name, table in {
      service_events = {
        description = "One row each time the monitor finds something wrong, or right again."
        partition   = "event_time"
        clustering  = ["kind", "route_id"]
      }
      vehicle_history = {
        description = "One row for each vehicle report in each snapshot, whatever its status."
        partition   = "vehicle_timestamp"
        clustering  = ["route_id", "trip_id"]
      }
      route_windows = {
        description = "One row for each route and 5 minutes, unless its feed was at fault throughout."
        partition   = "window_start"
        clustering  = ["route_id"]
      }
      system_status = {
        description = "One row a minute, over all the feeds of one monitor."
        partition   = "status_time"
        clustering  = null
      }
      hourly_busiest = {
        description = "One row an hour: the stop and track with the most arrivals."
        partition   = "hour_start"
        clustering  = null
      }
    } : name => merge(table, { name = name, schema = "${name}.json" }) if var.monitor
  }
}
