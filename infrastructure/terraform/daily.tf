# `trackside replay --catch-up` over the archive, which makes each finished day's stop events once.

locals {
  daily_progress = "progress"

  daily_runs = {
    for result in ["failed", "succeeded"] :
    result => "run_googleapis_com:job_completed_execution_count{monitored_resource=\"cloud_run_job\",job_name=\"${var.daily_job_name}\",result=\"${result}\"}"
  }

  daily_start = "`gcloud run jobs execute ${var.daily_job_name} --project ${var.project} --region ${var.region}`"

  daily_alerts = {
    for key, alert in {
      daily_failed = {
        title    = "the daily job failed"
        advice   = "Its log names the cause. The next run does the same days again, or start one with ${local.daily_start}. The archive keeps ${var.archive_days} days."
        query    = "sum(increase(${local.daily_runs.failed}[1h])) > 0"
        duration = "0s"
      }
      # A condition on absence can wait only 23.5 hours, and a query's window and duration 25 together.
      daily_missed = {
        title    = "the daily job has not succeeded for over a day"
        advice   = "This is expected until the first run after a deploy or a pause. Otherwise look at the job's executions and at Cloud Scheduler, and start a run with ${local.daily_start}."
        query    = "absent(sum(increase(${local.daily_runs.succeeded}[24h])) > 0)"
        duration = "3000s"
      }
    } : key => alert if var.daily_stop_events
  }
}

module "daily" {
  source = "./modules/job"
  count  = var.daily_stop_events ? 1 : 0

  name      = var.daily_job_name
  region    = var.region
  image     = var.job_image
  arguments = concat(["replay"], [for topic in local.archive_subscriptions : "gs://${local.archive_bucket}/${basename(topic)}"])
  account   = google_service_account.daily[0].email
  memory    = var.daily_memory
  # Both attempts end before the next day's run, so no two runs overlap.
  retries         = 1
  timeout_seconds = 11 * 3600

  settings = merge(local.default_settings, var.daily_settings, {
    TRACKSIDE_CATCH_UP         = "gs://${local.archive_bucket}/${local.daily_progress}"
    TRACKSIDE_ONLY_STOP_EVENTS = "true"
    TRACKSIDE_OUT              = local.destination
    TRACKSIDE_GTFS             = var.daily_gtfs
    TRACKSIDE_LOG_FORMAT       = "json"
  })
}

resource "google_cloud_scheduler_job" "daily" {
  count = var.daily_stop_events ? 1 : 0

  name   = var.daily_job_name
  region = var.region
  paused = var.paused
  # A service day is finished at 17:00 UTC on the day after, and its last file a few minutes later.
  schedule  = "30 17 * * *"
  time_zone = "Etc/UTC"

  retry_config {
    retry_count = 3
  }

  http_target {
    http_method = "POST"
    uri         = "https://run.googleapis.com/v2/projects/${var.project}/locations/${var.region}/jobs/${module.daily[0].name}:run"

    oauth_token {
      service_account_email = google_service_account.daily[0].email
    }
  }

  depends_on = [google_cloud_run_v2_job_iam_member.daily]
}
