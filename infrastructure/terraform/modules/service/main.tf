# A trackside command on Cloud Run. One that is called scales from zero and is billed by request.
# Any other has fixed instances, with CPU at all times.

locals {
  container = "trackside"
  # The collector's default target is :8080/metrics.
  port = 8080

  is_called = var.requests != null
}

resource "google_cloud_run_v2_service" "this" {
  name     = var.name
  location = var.region
  # IAM keeps it private. Internal ingress would also shut out `gcloud run services proxy`.
  ingress = "INGRESS_TRAFFIC_ALL"
  # It holds no data, and pausing deletes it.
  deletion_protection = false

  template {
    service_account       = var.account
    execution_environment = "EXECUTION_ENVIRONMENT_GEN2"
    timeout               = local.is_called ? "${var.requests.timeout_seconds}s" : null
    # No more than the worker can hold, because each refusal slows the whole subscription.
    max_instance_request_concurrency = local.is_called ? 128 : null

    # Cloud Run scales on requests, and a backlog that is pulled makes none.
    scaling {
      min_instance_count = local.is_called ? 0 : var.instances
      max_instance_count = var.instances
    }

    dynamic "vpc_access" {
      for_each = var.vpc[*]
      content {
        # Google's APIs and the MTA are reached directly, so no NAT is needed.
        egress = "PRIVATE_RANGES_ONLY"
        network_interfaces {
          network    = vpc_access.value.network
          subnetwork = vpc_access.value.subnetwork
        }
      }
    }

    containers {
      name  = local.container
      image = var.image
      args  = [var.command]

      ports {
        container_port = local.port
      }

      resources {
        limits   = { cpu = "1", memory = var.memory }
        cpu_idle = local.is_called
      }

      dynamic "env" {
        for_each = { for name, value in var.settings : name => value if value != "" }
        content {
          name  = env.key
          value = env.value
        }
      }

      dynamic "env" {
        for_each = var.secrets
        content {
          name = env.key
          value_source {
            secret_key_ref {
              secret  = env.value.secret
              version = env.value.version
            }
          }
        }
      }

      # 240 s is the most allowed. It outlasts the program's own wait, whose message names the fault.
      startup_probe {
        period_seconds    = 5
        timeout_seconds   = 3
        failure_threshold = 48
        http_get {
          path = "/ready"
          port = local.port
        }
      }

      # Not /ready: a restart does not mend an outage of Redis or BigQuery.
      liveness_probe {
        period_seconds    = 30
        timeout_seconds   = 10
        failure_threshold = 3
        http_get {
          path = "/health"
          port = local.port
        }
      }
    }

    dynamic "containers" {
      for_each = compact([var.collector_image])
      content {
        name       = "collector"
        image      = containers.value
        depends_on = [local.container]

        resources {
          limits   = { cpu = "1", memory = "512Mi" }
          cpu_idle = false
        }
      }
    }
  }

  # The API fills these in, and each plan would take them out again.
  lifecycle {
    ignore_changes = [client, client_version, scaling]
  }
}

resource "google_cloud_run_v2_service_iam_member" "invoker" {
  count = local.is_called ? 1 : 0

  name     = google_cloud_run_v2_service.this.name
  location = var.region
  role     = "roles/run.invoker"
  member   = var.requests.invoker
}
