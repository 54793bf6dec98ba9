locals {
  channels = concat(var.notification_channels, [for channel in google_monitoring_notification_channel.email : channel.name])

  # Pub/Sub's own metrics, which go on when the worker does not.
  subscription_alerts = {
    backlog = {
      title         = "the backlog is old"
      advice        = "The worker is down, waiting for BigQuery or Redis, or catching up. Its logs and /ready say which. Messages are lost after 7 days."
      metric        = "oldest_unacked_message_age"
      subscriptions = keys(local.subscriptions)
      above         = var.max_backlog_seconds
      enabled       = !var.paused
    }
    # Counts both those that Pub/Sub forwards and those that the worker publishes.
    dead_letters = {
      title         = "dead letters are waiting"
      advice        = "Mend the cause, which the worker's logs give, then within 7 days run `trackside replay --project ${var.project} --subscription ${var.dead_letter_subscription} --out ${local.destination} ${local.table_flags}`."
      metric        = "num_undelivered_messages"
      subscriptions = [var.dead_letter_subscription]
      above         = 0
      enabled       = true
    }
    monitor_backlog = {
      title         = "the monitor's backlog is old"
      advice        = "The monitor is down, waiting for BigQuery or Redis, or catching up, so its events are late. Its logs and /ready say which."
      metric        = "oldest_unacked_message_age"
      subscriptions = keys(local.monitor_subscriptions)
      # A healthy monitor holds each message for about 90 s.
      above   = var.max_backlog_seconds + 90
      enabled = !var.paused
    }
    monitor_dead_letters = {
      title         = "the monitor's dead letters are waiting"
      advice        = "Mend the cause, which the monitor's logs give. It cannot judge old snapshots again, so then drop them with `gcloud pubsub subscriptions seek ${var.monitor_dead_letter_subscription} --project ${var.project} --time $(date -u +%FT%TZ)`."
      metric        = "num_undelivered_messages"
      subscriptions = var.monitor ? [var.monitor_dead_letter_subscription] : []
      above         = 0
      enabled       = true
    }
    archive_backlog = {
      title         = "the archive's backlog is old"
      advice        = "Pub/Sub cannot write to gs://${local.archive_bucket}. The subscription's state says why. Messages are lost after 7 days."
      metric        = "oldest_unacked_message_age"
      subscriptions = keys(local.archive_subscriptions)
      # A message is acknowledged only when its file is finished.
      above   = var.max_backlog_seconds + local.archive_file_seconds
      enabled = true
    }
  }

  # PromQL's name for each of the worker's counters, from the collector or else from the logs.
  log_series = "logging_googleapis_com:user_${local.log_metric_prefix}"
  series = merge(
    { for name in keys(local.logged_sums) : name => local.worker_has_collector ? "trackside_${name}_total" : "${local.log_series}_${name}_sum" },
    { messages = local.worker_has_collector ? "trackside_messages_total" : "${local.log_series}_messages" },
  )

  # Both label each series with its service. A log-based metric must also name its kind of resource.
  ours = join(",", compact([
    local.worker_has_collector ? "" : "monitored_resource=\"cloud_run_revision\"",
    "service_name=\"${var.service_name}\"",
  ]))

  arrivals_by_feed = [
    for name in ["enriched_records", "stale_track_data", "no_track_data"] :
    "sum by (feed) (increase(${local.series[name]}{${local.ours}}[15m]))"
  ]
  all_arrivals = "(${join(" + ", local.arrivals_by_feed)})"

  # The worker counts a message only when it is settled, so a stuck worker shows only in Pub/Sub.
  # A polled feed always has something to give.
  input_arrives = var.standalone ? "vector(1)" : join(" or ", [
    "sum(increase(${local.series.messages}{${local.ours}}[10m])) > 0",
    "sum(max_over_time(pubsub_googleapis_com:subscription_num_undelivered_messages{monitored_resource=\"pubsub_subscription\",subscription_id=~\"${join("|", keys(local.subscriptions))}\"}[10m])) > 0",
  ])
  rows_leave = "sum(increase(${local.series.rows_written}{${local.ours},table=\"${var.arrivals_table}\"}[10m])) > 0"

  worker_alerts = {
    coverage = {
      title  = "few arrivals get a track"
      advice = "Under ${var.min_coverage_percent} % of a feed's arrivals have a track. Look for a flushed Redis, late snapshots, or a feed that no longer lists tracks."
      # A handful of arrivals says nothing.
      query = "100 * ${local.arrivals_by_feed[0]} / ${local.all_arrivals} < ${var.min_coverage_percent} and ${local.all_arrivals} > 100"
      # The first minutes after a cold start are low, for trains that were already standing.
      duration = "1800s"
    }
    no_rows = {
      title    = "input arrives and no rows leave"
      advice   = "No arrival has been written for 10 minutes. Read the worker's logs and /ready, and run `trackside doctor`."
      query    = "(${local.input_arrives}) unless (${local.rows_leave})"
      duration = "600s"
    }
  }
}

resource "google_monitoring_notification_channel" "email" {
  for_each = var.alert_emails

  display_name = "${var.service_name}: ${each.key}"
  type         = "email"
  labels       = { email_address = each.key }

  depends_on = [google_project_service.apis]
}

resource "google_monitoring_alert_policy" "subscriptions" {
  for_each = { for key, alert in local.subscription_alerts : key => alert if length(alert.subscriptions) > 0 }

  display_name          = "${var.service_name}: ${each.value.title}"
  combiner              = "OR"
  enabled               = each.value.enabled
  notification_channels = local.channels

  conditions {
    display_name = each.value.title
    condition_threshold {
      filter = join(" AND ", [
        "resource.type = \"pubsub_subscription\"",
        "metric.type = \"pubsub.googleapis.com/subscription/${each.value.metric}\"",
        "resource.labels.subscription_id = one_of(${join(", ", formatlist("%q", each.value.subscriptions))})",
      ])
      comparison      = "COMPARISON_GT"
      threshold_value = each.value.above
      duration        = "300s"

      aggregations {
        alignment_period   = "60s"
        per_series_aligner = "ALIGN_MAX"
      }
    }
  }

  documentation {
    content   = each.value.advice
    mime_type = "text/markdown"
  }

  depends_on = [module.input, module.monitor_input, google_pubsub_subscription.archive]
}

resource "google_monitoring_alert_policy" "worker" {
  for_each = merge(local.worker_alerts, local.daily_alerts)

  display_name          = "${var.service_name}: ${each.value.title}"
  combiner              = "OR"
  enabled               = !var.paused
  notification_channels = local.channels

  conditions {
    display_name = each.value.title
    condition_prometheus_query_language {
      query               = each.value.query
      duration            = each.value.duration
      evaluation_interval = "60s"
      # On the first apply the worker's metrics do not exist yet, and the policy would be refused.
      disable_metric_validation = true
    }
  }

  documentation {
    content   = each.value.advice
    mime_type = "text/markdown"
  }

  # Otherwise no_rows could fire while the first apply waits for Redis.
  depends_on = [google_project_service.apis, google_logging_metric.sums, google_logging_metric.messages, module.worker, module.daily]
}
