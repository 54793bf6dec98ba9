locals {
  destination = "bigquery://${var.project}/${var.dataset}"

  tables = {
    arrivals = {
      name        = var.arrivals_table
      description = "One row for each STOPPED_AT or INCOMING_AT vehicle in each snapshot."
      schema      = "vehicle_positions_enriched.json"
      partition   = "vehicle_timestamp"
      clustering  = ["route_id", "direction", "stop_id"]
    }
    alerts = {
      name        = var.alerts_table
      description = "One row for each alert in each snapshot."
      schema      = "service_alerts_test.json"
      partition   = "feed_timestamp"
      clustering  = ["alert_type"]
    }
  }

  has_stop_events = var.stop_events || var.daily_stop_events

  run_tables = {
    for name, table in {
      stop_events = {
        description = "One row each time a train calls at a stop."
        partition   = "service_date"
        clustering  = ["platform_id", "route_id"]
      }
      trips_performed = {
        description = "One row for each run, and one for each scheduled trip that had none."
        partition   = "service_date"
        clustering  = ["route_id"]
      }
    } : name => merge(table, { name = name, schema = "${name}.json" }) if local.has_stop_events
  }
}

resource "google_bigquery_dataset" "standalone" {
  count = var.standalone ? 1 : 0

  dataset_id  = var.dataset
  location    = var.region
  description = "Subway arrivals with their tracks."
  # A dataset that holds anyone else's table refuses to go.
  delete_contents_on_destroy = false

  depends_on = [google_project_service.apis]
}

# teardown.sh keeps the data by this address and the dataset's.
resource "google_bigquery_table" "rows" {
  for_each = merge(local.tables, local.monitor_tables, local.run_tables)

  dataset_id          = var.dataset
  table_id            = each.value.name
  description         = each.value.description
  schema              = file("${path.module}/../schemas/${each.value.schema}")
  clustering          = each.value.clustering
  deletion_protection = var.protect_tables

  time_partitioning {
    type  = "DAY"
    field = each.value.partition
  }

  depends_on = [google_project_service.apis, google_bigquery_dataset.standalone]
}
