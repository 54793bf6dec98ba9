# A trackside command as a Cloud Run job. Applying does not start it.

resource "google_cloud_run_v2_job" "this" {
  name     = var.name
  location = var.region
  # It holds no data.
  deletion_protection = false

  template {
    task_count  = var.tasks
    parallelism = min(var.parallelism, var.tasks)

    template {
      service_account = var.account
      max_retries     = var.retries
      timeout         = "${var.timeout_seconds}s"

      containers {
        image = var.image
        args  = var.arguments

        # A replay has one thread, but Cloud Run gives one vCPU at most 4 GiB.
        resources {
          limits = { cpu = var.memory == "8Gi" ? "2" : "1", memory = var.memory }
        }

        dynamic "env" {
          for_each = { for name, value in var.settings : name => value if value != "" }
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
