# `trackside replay` as a job, in which each task does a block of the days. Applying does not start it.

locals {
  backfill_has_dataset = var.backfill && var.backfill_out == ""

  backfill_settings = merge(local.default_settings, var.backfill_settings, {
    TRACKSIDE_FROM_DAY       = var.backfill_from
    TRACKSIDE_TO_DAY         = var.backfill_to
    TRACKSIDE_OUT            = local.backfill_has_dataset ? local.destination : var.backfill_out
    TRACKSIDE_ARRIVALS_TABLE = var.arrivals_table
    TRACKSIDE_ALERTS_TABLE   = var.alerts_table
    TRACKSIDE_LOG_FORMAT     = "json"
  }, local.backfill_has_dataset ? local.stop_events_settings : {})
}

resource "google_cloud_run_v2_job" "backfill" {
  count = var.backfill ? 1 : 0

  name     = var.backfill_job_name
  location = var.region
  # It holds no data.
  deletion_protection = false

  template {
    task_count  = var.backfill_tasks
    parallelism = var.backfill_parallelism > var.backfill_tasks ? var.backfill_tasks : var.backfill_parallelism

    template {
      service_account = google_service_account.backfill[0].email
      max_retries     = var.backfill_retries
      timeout         = "${var.backfill_timeout_seconds}s"

      containers {
        image = var.backfill_image
        args  = concat(["replay"], var.backfill_input)

        # Stop events run in a second thread.
        resources {
          limits = { cpu = "2", memory = var.backfill_memory }
        }

        dynamic "env" {
          for_each = local.backfill_settings
          content {
            name  = env.key
            value = env.value
          }
        }
      }
    }
  }

  # The API fills these in, and each plan would take them out again.
  lifecycle {
    ignore_changes = [client, client_version]
  }
}
