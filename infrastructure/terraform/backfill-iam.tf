# An account of its own, which can read the archive and write the destination, and nothing else.

locals {
  backfill_input_buckets = toset([for url in var.backfill_input : split("/", url)[2] if var.backfill])
  backfill_out_buckets   = toset([for url in compact([var.backfill_out]) : split("/", url)[2] if var.backfill])

  backfill_tables = toset(local.backfill_has_dataset ? concat(keys(local.tables), keys(local.run_tables)) : [])
}

resource "google_service_account" "backfill" {
  count = var.backfill ? 1 : 0

  account_id   = var.backfill_service_account
  display_name = "Trackside backfill"

  depends_on = [google_project_service.apis]
}

resource "google_storage_bucket_iam_member" "backfill_input" {
  for_each = local.backfill_input_buckets

  bucket = each.key
  role   = "roles/storage.objectViewer"
  member = google_service_account.backfill[0].member
}

# A task that is run again replaces objects, which takes the right to delete them.
resource "google_storage_bucket_iam_member" "backfill_out" {
  for_each = local.backfill_out_buckets

  bucket = each.key
  role   = "roles/storage.objectUser"
  member = google_service_account.backfill[0].member
}

resource "google_bigquery_table_iam_member" "backfill" {
  for_each = local.backfill_tables

  dataset_id = var.dataset
  table_id   = google_bigquery_table.rows[each.key].table_id
  role       = "roles/bigquery.dataEditor"
  member     = google_service_account.backfill[0].member
}

resource "google_bigquery_dataset_iam_member" "backfill" {
  count = local.backfill_has_dataset && var.grant_on_dataset ? 1 : 0

  dataset_id = var.dataset
  role       = "roles/bigquery.metadataViewer"
  member     = google_service_account.backfill[0].member

  # Each grant rewrites the dataset's list of members, so they take turns.
  depends_on = [google_bigquery_dataset_iam_member.worker, google_bigquery_dataset_iam_member.monitor]
}
