locals {
  console     = "https://console.cloud.google.com"
  service_url = "${local.console}/run/detail/${var.region}/${var.service_name}"
  table_flags = "--arrivals-table ${var.arrivals_table} --alerts-table ${var.alerts_table}"

  monitor_links = var.monitor ? { monitor = "${local.console}/run/detail/${var.region}/${var.monitor_service_name}/logs?project=${var.project}" } : {}

  daily_links = var.daily_stop_events ? { daily = "${local.console}/run/jobs/details/${var.region}/${var.daily_job_name}/executions?project=${var.project}" } : {}

  input_flags = join(" ", concat(
    local.is_push ? ["--push"] : [],
    var.standalone ? formatlist("--feed '%s'", var.feeds) : formatlist("--subscription %s", keys(local.subscriptions)),
  ))

  worker_email = google_service_account.worker.email
}

output "project" {
  description = "The project deployed to."
  value       = var.project
}

output "region" {
  description = "The region deployed to."
  value       = var.region
}

output "image" {
  description = "The image deployed, or the one to resume with."
  value       = var.image
}

output "service_name" {
  description = "The worker's Cloud Run service, which does not exist while paused."
  value       = var.service_name
}

output "destination" {
  description = "Where rows go, as --out and --db take it."
  value       = local.destination
}

output "subscriptions" {
  description = "The subscriptions that feed the worker. None if standalone."
  value       = keys(local.subscriptions)
}

output "links" {
  description = "Where to watch it."
  value = merge({
    logs    = "${local.service_url}/logs?project=${var.project}"
    metrics = "${local.console}/monitoring/metrics-explorer?project=${var.project}"
    backlog = "${local.console}/cloudpubsub/subscription/list?project=${var.project}"
    tables  = "${local.console}/bigquery?project=${var.project}&p=${var.project}&d=${var.dataset}&page=dataset"
    alerts  = "${local.console}/monitoring/alerting?project=${var.project}"
  }, local.monitor_links, local.daily_links)
}

output "next_commands" {
  description = "What to run next. The doctor is not given Redis, which only the VPC can reach."
  value = compact([
    var.paused ? "" : "gcloud run services proxy ${var.service_name} --project ${var.project} --region ${var.region}",
    var.paused || !var.monitor ? "" : "gcloud run services proxy ${var.monitor_service_name} --project ${var.project} --region ${var.region} --port 8081",
    # The doctor acts as the worker, which even a project's owner may not do without this.
    "gcloud iam service-accounts add-iam-policy-binding ${local.worker_email} --project ${var.project} --role roles/iam.serviceAccountTokenCreator --member user:$(gcloud config get-value account)",
    "trackside doctor --account ${local.worker_email} ${local.input_flags} --out ${local.destination} --dead-letter ${module.input.dead_letter_topic} --project ${var.project} ${local.table_flags}",
    # A standalone deployment has no production table to compare with.
    var.standalone ? "" : "trackside compare --db ${local.destination} --arrivals-table ${var.arrivals_table}",
    var.backfill ? "gcloud run jobs execute ${var.backfill_job_name} --project ${var.project} --region ${var.region}" : "",
  ])
}
