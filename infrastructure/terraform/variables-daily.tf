# Stop events from an archive of the topics, by a job that runs once a day.

variable "daily_stop_events" {
  description = "Archive the feeds in a bucket, and have a daily job write stop_events and trips_performed from it."
  type        = bool
  default     = false

  validation {
    condition     = !var.daily_stop_events || !var.standalone
    error_message = "A standalone deployment has no topics to archive. Set monitor and stop_events instead."
  }

  validation {
    condition     = !var.daily_stop_events || !var.stop_events
    error_message = "Choose one writer of stop events: stop_events for the monitor, or daily_stop_events for the job."
  }
}

variable "daily_gtfs" {
  description = "The schedule, as --gtfs takes it: subway for the MTA's, or a URL. Empty for none, and so no lateness."
  type        = string
  default     = "subway"
}

variable "daily_memory" {
  description = "The job's memory, which also holds its temporary files."
  type        = string
  default     = "4Gi"

  validation {
    condition     = contains(["1Gi", "2Gi", "4Gi", "8Gi"], var.daily_memory)
    error_message = "Give 1Gi, 2Gi, 4Gi or 8Gi."
  }
}

variable "daily_settings" {
  description = "Further TRACKSIDE_* variables for the job. Those that this module sets win."
  type        = map(string)
  default     = {}

  validation {
    condition     = alltrue([for name in keys(var.daily_settings) : startswith(name, "TRACKSIDE_")])
    error_message = "Each name must start with TRACKSIDE_."
  }
}

variable "daily_job_name" {
  description = "The Cloud Run job to create, and the Cloud Scheduler job that starts it."
  type        = string
  default     = "trackside-daily"

  validation {
    condition     = can(regex("^[a-z]([a-z0-9-]{0,47}[a-z0-9])?$", var.daily_job_name))
    error_message = "Give up to 49 lower-case letters, digits and -, starting with a letter."
  }

  validation {
    condition     = !(var.daily_stop_events && var.backfill) || var.daily_job_name != var.backfill_job_name
    error_message = "The two jobs must have different names."
  }
}

variable "daily_service_account" {
  description = "The account to create for the job."
  type        = string
  default     = "trackside-daily"

  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{4,28}[a-z0-9]$", var.daily_service_account))
    error_message = "Give the part before the @: 6 to 30 lower-case letters, digits and -."
  }

  validation {
    condition     = !var.daily_stop_events || !contains([var.service_account, var.push_service_account, var.monitor_service_account, var.backfill_service_account], var.daily_service_account)
    error_message = "The job needs an account of its own."
  }
}

variable "archive_subscriptions" {
  description = "Each subscription to create for the archive, with its existing topic: a name, or projects/P/topics/T. Leave out the service alerts."
  type        = map(string)
  default = {
    gtfs-rt-ace-archive  = "gtfs-rt-ace"
    gtfs-rt-bdfm-archive = "gtfs-rt-bdfm"
  }

  validation {
    condition     = !var.daily_stop_events || length(var.archive_subscriptions) > 0
    error_message = "Give the archive at least one subscription."
  }

  validation {
    condition     = alltrue([for name in keys(var.archive_subscriptions) : can(regex("^[A-Za-z][\\w.-]{2,254}$", name))])
    error_message = "A subscription's name is a letter, then 2 to 254 letters, digits, dots, _ and -."
  }

  validation {
    condition     = !var.daily_stop_events || length(setintersection(keys(var.archive_subscriptions), concat(keys(var.subscriptions), keys(var.monitor_subscriptions)))) == 0
    error_message = "The archive cannot share a subscription with the worker or the monitor."
  }

  validation {
    condition     = length(setsubtract([for topic in var.archive_subscriptions : basename(topic)], ["progress"])) == length(var.archive_subscriptions)
    error_message = "Each topic's name becomes a folder, so the names must differ, and none can be progress."
  }
}

variable "archive_bucket" {
  description = "The bucket to create. Empty for PROJECT-trackside-archive."
  type        = string
  default     = ""

  validation {
    condition     = can(regex("^([a-z0-9][a-z0-9_-]{1,61}[a-z0-9])?$", var.archive_bucket))
    error_message = "Give the bucket's name alone: 3 to 63 lower-case letters, digits, _ and -."
  }
}

variable "archive_days" {
  description = "How long the bucket keeps each file."
  type        = number
  default     = 30

  validation {
    condition     = var.archive_days == floor(var.archive_days) && var.archive_days >= 4
    error_message = "Give a whole number, at least 4: each run reads nearly three days."
  }
}
