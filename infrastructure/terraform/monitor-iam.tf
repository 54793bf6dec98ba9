# An account of its own, so that neither service can take the other's messages or write its tables.

locals {
  monitor_writes = merge(local.monitor_tables, { for name, table in local.run_tables : name => table if var.stop_events })
}

resource "google_service_account" "monitor" {
  count = var.monitor ? 1 : 0

  account_id   = var.monitor_service_account
  display_name = "Trackside monitor"

  depends_on = [google_project_service.apis]
}

resource "google_project_iam_member" "monitor_collector" {
  for_each = toset(var.monitor && var.collector_image != "" ? local.collector_roles : [])

  project = var.project
  role    = each.key
  member  = google_service_account.monitor[0].member
}

resource "google_bigquery_table_iam_member" "monitor" {
  for_each = local.monitor_writes

  dataset_id = var.dataset
  table_id   = google_bigquery_table.rows[each.key].table_id
  role       = "roles/bigquery.dataEditor"
  member     = google_service_account.monitor[0].member
}

resource "google_bigquery_dataset_iam_member" "monitor" {
  count = var.monitor && var.grant_on_dataset ? 1 : 0

  dataset_id = var.dataset
  role       = "roles/bigquery.metadataViewer"
  member     = google_service_account.monitor[0].member

  # Each grant rewrites the dataset's list of members, so they take turns.
  depends_on = [google_bigquery_dataset_iam_member.worker]
}

resource "google_secret_manager_secret_iam_member" "monitor" {
  for_each = { for name, secret in local.redis_secrets : name => secret if var.monitor }

  secret_id = google_secret_manager_secret.redis[each.key].id
  role      = "roles/secretmanager.secretAccessor"
  member    = google_service_account.monitor[0].member
}

# The same wait as the worker's, for the same reason.
resource "terraform_data" "monitor_grants" {
  count = var.monitor ? 1 : 0

  triggers_replace = concat(
    module.monitor_input[0].grants,
    [for role in google_project_iam_member.monitor_collector : role.id],
    [for key in keys(local.monitor_writes) : google_bigquery_table_iam_member.monitor[key].id],
    [for key in keys(local.redis_secrets) : google_secret_manager_secret_iam_member.monitor[key].id],
  )

  provisioner "local-exec" {
    command = "sleep ${var.grant_wait_seconds}"
  }

  depends_on = [google_bigquery_dataset_iam_member.monitor]
}
