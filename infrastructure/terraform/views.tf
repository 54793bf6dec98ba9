# BigQuery checks a view's query when it creates it, so each layer waits for the one that it reads.

locals {
  view_folder = "${path.module}/../sql/views"

  stop_events_views = local.has_stop_events ? {
    stop_events_distinct     = var.stop_events_distinct_view
    trips_performed_distinct = var.trips_performed_distinct_view
  } : {}

  view_inputs = {
    for input, name in {
      positions                = var.arrivals_table
      alerts                   = var.alerts_table
      positions_distinct       = var.positions_distinct_view
      arrivals                 = var.arrivals_view
      stop_events              = "stop_events"
      stop_events_distinct     = var.stop_events_distinct_view
      trips_performed          = "trips_performed"
      trips_performed_distinct = var.trips_performed_distinct_view
    } : input => "`${var.project}.${var.dataset}.${name}`"
  }
}

resource "google_bigquery_table" "distinct" {
  for_each = merge({
    vehicle_positions_distinct = var.positions_distinct_view
    service_alerts_distinct    = var.alerts_distinct_view
  }, local.stop_events_views)

  dataset_id          = var.dataset
  table_id            = each.value
  deletion_protection = false

  view {
    query          = templatefile("${local.view_folder}/${each.key}.sql", local.view_inputs)
    use_legacy_sql = false
  }

  depends_on = [google_bigquery_table.rows]
}

resource "google_bigquery_table" "alert_calls" {
  count = local.has_stop_events ? 1 : 0

  dataset_id          = var.dataset
  table_id            = var.alert_calls_view
  deletion_protection = false

  view {
    query          = templatefile("${local.view_folder}/alert_calls.sql", local.view_inputs)
    use_legacy_sql = false
  }

  depends_on = [google_bigquery_table.distinct]
}

resource "google_bigquery_table" "performance" {
  count = local.has_stop_events ? 1 : 0

  dataset_id          = var.dataset
  table_id            = var.performance_view
  deletion_protection = false

  view {
    query          = templatefile("${local.view_folder}/performance.sql", local.view_inputs)
    use_legacy_sql = false
  }

  depends_on = [google_bigquery_table.distinct]
}

resource "google_bigquery_table" "arrivals" {
  dataset_id          = var.dataset
  table_id            = var.arrivals_view
  deletion_protection = false

  view {
    query          = templatefile("${local.view_folder}/arrivals.sql", local.view_inputs)
    use_legacy_sql = false
  }

  depends_on = [google_bigquery_table.distinct]
}

resource "google_bigquery_table" "headways" {
  dataset_id          = var.dataset
  table_id            = var.headways_view
  deletion_protection = false

  view {
    query          = templatefile("${local.view_folder}/headways.sql", local.view_inputs)
    use_legacy_sql = false
  }

  depends_on = [google_bigquery_table.arrivals]
}
