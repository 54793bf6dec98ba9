# Only *_iam_member, which adds to a policy. A binding or a policy would remove production's grants.
# The grants on Pub/Sub are in modules/subscriptions, and those for push delivery in push.tf.

locals {
  # For the metrics collector. These roles have no narrower scope than a project.
  collector_roles = ["roles/logging.logWriter", "roles/monitoring.metricWriter"]
}

resource "google_service_account" "worker" {
  account_id   = var.service_account
  display_name = "Trackside worker"

  depends_on = [google_project_service.apis]
}

resource "google_project_iam_member" "collector" {
  for_each = toset(local.worker_has_collector ? local.collector_roles : [])

  project = var.project
  role    = each.key
  member  = google_service_account.worker.member
}

# Streaming inserts run no job, so the worker needs nothing on the project.
resource "google_bigquery_table_iam_member" "worker" {
  for_each = local.tables

  dataset_id = var.dataset
  table_id   = google_bigquery_table.rows[each.key].table_id
  role       = "roles/bigquery.dataEditor"
  member     = google_service_account.worker.member
}

# Google lists bigquery.datasets.get among the permissions for streaming. This role reads no rows.
# A dataset has no policy to add to, so the provider rewrites its whole access list.
resource "google_bigquery_dataset_iam_member" "worker" {
  count = var.grant_on_dataset ? 1 : 0

  dataset_id = var.dataset
  role       = "roles/bigquery.metadataViewer"
  member     = google_service_account.worker.member

  depends_on = [google_project_service.apis, google_bigquery_dataset.standalone]
}

moved {
  from = google_bigquery_dataset_iam_member.worker
  to   = google_bigquery_dataset_iam_member.worker[0]
}

resource "google_secret_manager_secret_iam_member" "worker" {
  for_each = local.redis_secrets

  secret_id = google_secret_manager_secret.redis[each.key].id
  role      = "roles/secretmanager.secretAccessor"
  member    = google_service_account.worker.member
}

# A grant can take 7 minutes to work, and until then Cloud Run refuses a revision that cannot read
# its secrets. This wait and the worker's own at start-up together outlast that.
resource "terraform_data" "worker_grants" {
  triggers_replace = concat(
    module.input.grants,
    [for role in google_project_iam_member.collector : role.id],
    [for key in keys(local.tables) : google_bigquery_table_iam_member.worker[key].id],
    [for key in keys(local.redis_secrets) : google_secret_manager_secret_iam_member.worker[key].id],
  )

  provisioner "local-exec" {
    command = "sleep ${var.grant_wait_seconds}"
  }

  # Not a trigger, which would replace this in every deployment that lacks the grant.
  depends_on = [google_bigquery_dataset_iam_member.worker]
}
