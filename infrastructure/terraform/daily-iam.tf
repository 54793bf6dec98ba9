# An account of its own, which reads the archive and writes two tables and one object.

resource "google_service_account" "daily" {
  count = var.daily_stop_events ? 1 : 0

  account_id   = var.daily_service_account
  display_name = "Trackside daily job"

  depends_on = [google_project_service.apis]
}

# Cloud Scheduler starts the job under the same account. This role cannot change its arguments.
resource "google_cloud_run_v2_job_iam_member" "daily" {
  count = var.daily_stop_events ? 1 : 0

  name     = module.daily[0].name
  location = var.region
  role     = "roles/run.invoker"
  member   = google_service_account.daily[0].member
}

resource "google_storage_bucket_iam_member" "daily_input" {
  count = var.daily_stop_events ? 1 : 0

  bucket = google_storage_bucket.archive[0].name
  role   = "roles/storage.objectViewer"
  member = google_service_account.daily[0].member
}

# Replacing an object takes the right to delete it.
resource "google_storage_bucket_iam_member" "daily_progress" {
  count = var.daily_stop_events ? 1 : 0

  bucket = google_storage_bucket.archive[0].name
  role   = "roles/storage.objectUser"
  member = google_service_account.daily[0].member

  condition {
    title      = "Only the note of its progress"
    expression = "resource.name == \"projects/_/buckets/${local.archive_bucket}/objects/${local.daily_progress}/done-days.json\""
  }
}

resource "google_bigquery_table_iam_member" "daily" {
  for_each = toset(var.daily_stop_events ? keys(local.run_tables) : [])

  dataset_id = var.dataset
  table_id   = google_bigquery_table.rows[each.key].table_id
  role       = "roles/bigquery.dataEditor"
  member     = google_service_account.daily[0].member
}

resource "google_bigquery_dataset_iam_member" "daily" {
  count = var.daily_stop_events && var.grant_on_dataset ? 1 : 0

  dataset_id = var.dataset
  role       = "roles/bigquery.metadataViewer"
  member     = google_service_account.daily[0].member

  # Each grant rewrites the dataset's list of members, so they take turns.
  depends_on = [google_bigquery_dataset_iam_member.worker, google_bigquery_dataset_iam_member.monitor, google_bigquery_dataset_iam_member.backfill]
}
