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
  }, local.backfill_has_dataset && local.has_stop_events ? { TRACKSIDE_STOP_EVENTS = "true" } : {})
}

module "backfill" {
  source = "./modules/job"
  count  = var.backfill ? 1 : 0

  name            = var.backfill_job_name
  region          = var.region
  image           = coalesce(var.backfill_image, var.job_image)
  arguments       = concat(["replay"], var.backfill_input)
  account         = google_service_account.backfill[0].email
  memory          = var.backfill_memory
  settings        = local.backfill_settings
  tasks           = var.backfill_tasks
  parallelism     = var.backfill_parallelism
  retries         = var.backfill_retries
  timeout_seconds = var.backfill_timeout_seconds
}

moved {
  from = google_cloud_run_v2_job.backfill[0]
  to   = module.backfill[0].google_cloud_run_v2_job.this
}
