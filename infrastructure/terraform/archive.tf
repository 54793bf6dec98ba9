# Pub/Sub itself writes each feed to a bucket, for the daily job. It goes on while paused.

locals {
  archive_subscriptions = { for name, topic in var.archive_subscriptions : name => topic if var.daily_stop_events }
  archive_bucket        = coalesce(var.archive_bucket, "${var.project}-trackside-archive")
  archive_file_seconds  = 300
}

# teardown.sh keeps the data by this address.
resource "google_storage_bucket" "archive" {
  count = var.daily_stop_events ? 1 : 0

  name          = local.archive_bucket
  location      = upper(var.region)
  force_destroy = !var.protect_tables
  # The job's conditional grant needs this.
  uniform_bucket_level_access = true
  public_access_prevention    = "enforced"

  # The suffix spares the job's note of its progress.
  lifecycle_rule {
    action {
      type = "Delete"
    }
    condition {
      age            = var.archive_days
      matches_suffix = [".avro"]
    }
  }

  depends_on = [google_project_service.apis]
}

resource "google_storage_bucket_iam_member" "archive_agent" {
  for_each = toset(var.daily_stop_events ? ["roles/storage.legacyBucketReader", "roles/storage.objectCreator"] : [])

  bucket = google_storage_bucket.archive[0].name
  role   = each.key
  member = module.input.agent

  # In a new project the agent may not exist until Pub/Sub has been used.
  depends_on = [module.input]
}

# Pub/Sub refuses to create a subscription whose bucket it cannot write yet.
resource "terraform_data" "archive_grants" {
  count = var.daily_stop_events ? 1 : 0

  triggers_replace = [for role in google_storage_bucket_iam_member.archive_agent : role.id]

  provisioner "local-exec" {
    command = "sleep ${var.grant_wait_seconds}"
  }
}

resource "google_pubsub_subscription" "archive" {
  for_each = local.archive_subscriptions

  name  = each.key
  topic = startswith(each.value, "projects/") ? each.value : "projects/${var.project}/topics/${each.value}"
  # A file may not stay open for longer than this.
  ack_deadline_seconds       = 2 * local.archive_file_seconds
  message_retention_duration = "604800s"

  expiration_policy {
    ttl = ""
  }

  # A replay chooses files by the time in their names, so that keeps its default format.
  cloud_storage_config {
    bucket          = google_storage_bucket.archive[0].name
    filename_prefix = "${basename(each.value)}/"
    filename_suffix = ".avro"
    max_duration    = "${local.archive_file_seconds}s"

    avro_config {
      write_metadata = true
    }
  }

  depends_on = [terraform_data.archive_grants]
}
