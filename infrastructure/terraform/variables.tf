# What to deploy, and how large. Names are in variables-names.tf, alerts in variables-alerts.tf.

variable "project" {
  description = "The id of the Google Cloud project."
  type        = string

  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{4,28}[a-z0-9]$", var.project))
    error_message = "Give the project's id, such as my-project, not its name or number."
  }
}

variable "region" {
  description = "Where the worker, Redis and a standalone dataset are."
  type        = string
  default     = "us-east1"

  validation {
    condition     = can(regex("^[a-z]+-[a-z]+[0-9]+$", var.region))
    error_message = "Give a region, such as us-east1, not a zone."
  }
}

variable "image" {
  description = "The worker's container image. Only a new tag or digest starts a new revision."
  type        = string

  validation {
    condition     = can(regex("^\\S+$", var.image))
    error_message = "Give an image, such as us-east1-docker.pkg.dev/my-project/trackside/trackside:1."
  }
}

variable "job_image" {
  description = "The image of the daily job and the backfill, built with --build-arg WITH=gs."
  type        = string
  default     = ""

  validation {
    condition     = !var.daily_stop_events || var.job_image != ""
    error_message = "Give an image built with --build-arg WITH=gs. The worker's lacks the packages for buckets."
  }
}

variable "delivery" {
  description = "How the worker gets its messages: pull, always on, or push, billed by request."
  type        = string
  default     = "pull"

  validation {
    condition     = contains(["pull", "push"], var.delivery)
    error_message = "Give pull or push."
  }

  validation {
    condition     = var.delivery != "push" || !var.standalone
    error_message = "A standalone worker polls the MTA, so nothing can be pushed to it. Leave delivery at pull."
  }

  validation {
    condition     = var.delivery != "push" || !can(regex("^(?i:1|true|yes|on)$", var.settings["TRACKSIDE_STOP_EVENTS"]))
    error_message = "Stop events need CPU between requests. Set daily_stop_events, or else monitor and stop_events."
  }
}

variable "only_changed_alerts" {
  description = "Write a service alert only when it is new or has changed, not with every snapshot."
  type        = bool
  default     = false
}

variable "use_redis" {
  description = "Keep state in Memorystore. If false, one instance keeps it in memory."
  type        = bool
  default     = true
}

variable "standalone" {
  description = "There is no production pipeline: create the dataset, and poll the MTA."
  type        = bool
  default     = false
}

variable "paused" {
  description = "Remove the services, stop the daily job and keep the rest, so that the subscriptions accumulate."
  type        = bool
  default     = false
}

variable "protect_tables" {
  description = "Refuse to delete or replace the tables, or an archive that holds files."
  type        = bool
  default     = true
}

variable "feeds" {
  description = "What a standalone worker polls, as --feed takes it."
  type        = list(string)
  default     = ["ace", "bdfm", "alerts"]

  validation {
    condition     = length(var.feeds) > 0 && alltrue([for feed in var.feeds : can(regex("^[^,]+$", feed))])
    error_message = "Give at least one feed, and no commas within one."
  }
}

variable "instances" {
  description = "How many workers run, or with push delivery the most that may. More than one needs Redis and subscriptions."
  type        = number
  default     = 1

  validation {
    condition     = contains(range(1, 101), var.instances)
    error_message = "Give a whole number from 1 to 100. To stop the worker, set paused."
  }

  validation {
    condition     = var.instances <= 1 || (var.use_redis && !var.standalone)
    error_message = "Run one instance without Redis (each would see only some tracks) or standalone (each would poll)."
  }
}

variable "memory" {
  description = "A worker's memory. It uses up to 400 MB while it drains a backlog."
  type        = string
  default     = "1Gi"

  validation {
    condition     = contains(["512Mi", "1Gi", "2Gi", "4Gi"], var.memory)
    error_message = "Give 512Mi, 1Gi, 2Gi or 4Gi."
  }
}

variable "settings" {
  description = "Further TRACKSIDE_* variables for the worker. Those that this module sets win."
  type        = map(string)
  default     = {}

  validation {
    condition     = alltrue([for name in keys(var.settings) : startswith(name, "TRACKSIDE_")])
    error_message = "Each name must start with TRACKSIDE_."
  }

  validation {
    condition     = length(setintersection(keys(var.settings), ["TRACKSIDE_HOST", "TRACKSIDE_PORT"])) == 0
    error_message = "The probes and the metrics collector need the default host and port."
  }
}

variable "collector_image" {
  description = "The sidecar that sends /metrics to Cloud Monitoring. Empty for none: the worker then logs its counts, as it always does with push delivery."
  type        = string
  default     = "us-docker.pkg.dev/cloud-ops-agents-artifacts/cloud-run-gmp-sidecar/cloud-run-gmp-sidecar:1.8.0"
}

variable "redis_tier" {
  description = "BASIC, or STANDARD_HA for a replica. A flush costs only the tracks of standing trains."
  type        = string
  default     = "BASIC"

  validation {
    condition     = contains(["BASIC", "STANDARD_HA"], var.redis_tier)
    error_message = "Give BASIC or STANDARD_HA."
  }
}

variable "redis_memory_gb" {
  description = "The size of Redis, in GiB."
  type        = number
  default     = 1

  validation {
    condition     = contains(range(1, 301), var.redis_memory_gb)
    error_message = "Give a whole number from 1 to 300."
  }
}

variable "max_delivery_attempts" {
  description = "Deliveries before Pub/Sub dead-letters a message that is pulled. A restart can use one up."
  type        = number
  default     = 20

  validation {
    condition     = contains(range(5, 101), var.max_delivery_attempts)
    error_message = "Pub/Sub takes a whole number from 5 to 100."
  }
}

variable "grant_on_dataset" {
  description = "Give each writer bigquery.metadataViewer on the dataset, which rewrites the dataset's access list. If false, grant it yourself."
  type        = bool
  default     = true
}

variable "grant_wait_seconds" {
  description = "How long new IAM grants get to take effect before the worker starts."
  type        = number
  default     = 240

  validation {
    condition     = contains(range(0, 901), var.grant_wait_seconds)
    error_message = "Give a whole number from 0 to 900."
  }
}

variable "labels" {
  description = "Labels for everything that takes them, to tell its cost from production's."
  type        = map(string)
  default     = { app = "trackside" }
}
