resource "google_project_service" "apis" {
  for_each = toset(concat(
    # iamcredentials is for `trackside doctor --account`.
    ["bigquery", "iam", "iamcredentials", "logging", "monitoring", "pubsub", "run"],
    var.use_redis ? ["compute", "redis", "secretmanager"] : [],
    var.daily_stop_events ? ["cloudscheduler", "storage"] : [],
  ))

  service = "${each.key}.googleapis.com"
  # Production uses the same APIs.
  disable_on_destroy = false
}

# No depends_on: a read put off until the apply would replace each grant that holds the number.
data "google_project" "this" {
  project_id = var.project
}
