# `trackside replay` as a Cloud Run job. Its image, input and days are needed only when it is on.

variable "backfill" {
  description = "Create a job that replays an archive, with its own account."
  type        = bool
  default     = false
}

variable "backfill_image" {
  description = "An image for this job alone, in place of job_image."
  type        = string
  default     = ""

  validation {
    condition     = !var.backfill || var.backfill_image != "" || var.job_image != ""
    error_message = "Give job_image, built with --build-arg WITH=gs. The worker's lacks the packages for buckets."
  }
}

variable "backfill_input" {
  description = "The archives to replay, each as gs://BUCKET/PREFIX. The buckets must exist."
  type        = list(string)
  default     = []

  validation {
    condition     = !var.backfill || length(var.backfill_input) > 0
    error_message = "Give at least one archive."
  }

  validation {
    condition     = alltrue([for url in var.backfill_input : can(regex("^gs://[a-z0-9][a-z0-9._-]+(/.*)?$", url))])
    error_message = "Give each as gs://BUCKET/PREFIX."
  }
}

variable "backfill_out" {
  description = "Where rows go, as gs://BUCKET/PREFIX in a bucket that exists. Empty for the deployment's own tables."
  type        = string
  default     = ""

  validation {
    condition     = var.backfill_out == "" || can(regex("^gs://[a-z0-9][a-z0-9._-]+(/.*)?$", var.backfill_out))
    error_message = "Give gs://BUCKET/PREFIX, or leave it empty."
  }
}

variable "backfill_from" {
  description = "The first day to write."
  type        = string
  default     = ""

  validation {
    condition     = !var.backfill || can(formatdate("YYYY", "${var.backfill_from}T00:00:00Z"))
    error_message = "Give a day such as 2024-02-08."
  }
}

variable "backfill_to" {
  description = "The last day to write."
  type        = string
  default     = ""

  validation {
    condition     = !var.backfill || can(formatdate("YYYY", "${var.backfill_to}T00:00:00Z"))
    error_message = "Give a day such as 2024-02-08."
  }

  validation {
    condition     = !var.backfill || try(timecmp("${var.backfill_from}T00:00:00Z", "${var.backfill_to}T00:00:00Z") <= 0, true)
    error_message = "The last day cannot be before the first."
  }
}

variable "backfill_tasks" {
  description = "How many blocks the days are cut into."
  type        = number
  default     = 10

  validation {
    condition     = var.backfill_tasks == floor(var.backfill_tasks) && var.backfill_tasks >= 1 && var.backfill_tasks <= 10000
    error_message = "Give a whole number from 1 to 10000."
  }
}

variable "backfill_parallelism" {
  description = "How many tasks run at once. The default leaves room for the services in a quota of 20 vCPUs and 40 GiB."
  type        = number
  default     = 4

  validation {
    condition     = var.backfill_parallelism == floor(var.backfill_parallelism) && var.backfill_parallelism >= 1 && var.backfill_parallelism <= 10000
    error_message = "Give a whole number from 1 to 10000."
  }
}

variable "backfill_retries" {
  description = "How often a task that fails is started again."
  type        = number
  default     = 3

  validation {
    condition     = var.backfill_retries == floor(var.backfill_retries) && var.backfill_retries >= 0 && var.backfill_retries <= 10
    error_message = "Give a whole number from 0 to 10."
  }
}

variable "backfill_timeout_seconds" {
  description = "How long each attempt at a task may take."
  type        = number
  default     = 86400

  validation {
    condition     = var.backfill_timeout_seconds == floor(var.backfill_timeout_seconds) && var.backfill_timeout_seconds >= 60 && var.backfill_timeout_seconds <= 604800
    error_message = "Give a whole number from 60 to 604800."
  }
}

variable "backfill_memory" {
  description = "A task's memory, which also holds its temporary files."
  type        = string
  default     = "4Gi"

  validation {
    condition     = contains(["1Gi", "2Gi", "4Gi", "8Gi"], var.backfill_memory)
    error_message = "Give 1Gi, 2Gi, 4Gi or 8Gi."
  }
}

variable "backfill_settings" {
  description = "Further TRACKSIDE_* variables for the job. Those that this module sets win."
  type        = map(string)
  default     = {}

  validation {
    condition     = alltrue([for name in keys(var.backfill_settings) : startswith(name, "TRACKSIDE_")])
    error_message = "Each name must start with TRACKSIDE_."
  }

  validation {
    condition     = !contains(keys(var.backfill_settings), "TRACKSIDE_SHARD")
    error_message = "With TRACKSIDE_SHARD, every task would do the same days."
  }
}

variable "backfill_job_name" {
  description = "The Cloud Run job to create."
  type        = string
  default     = "trackside-backfill"

  validation {
    condition     = can(regex("^[a-z]([a-z0-9-]{0,47}[a-z0-9])?$", var.backfill_job_name))
    error_message = "Give up to 49 lower-case letters, digits and -, starting with a letter."
  }
}

variable "backfill_service_account" {
  description = "The account to create for the job."
  type        = string
  default     = "trackside-backfill"

  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{4,28}[a-z0-9]$", var.backfill_service_account))
    error_message = "Give the part before the @: 6 to 30 lower-case letters, digits and -."
  }

  validation {
    condition     = !var.backfill || !contains([var.service_account, var.push_service_account, var.monitor_service_account], var.backfill_service_account)
    error_message = "The job needs an account of its own."
  }
}
