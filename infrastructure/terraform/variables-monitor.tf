# `trackside monitor`, as a second service. A clash with the worker's names matters only when it is on.

variable "monitor" {
  description = "Deploy the monitor beside the worker, with its own subscriptions, account and tables."
  type        = bool
  default     = false

  validation {
    condition     = !(var.monitor && var.standalone) || anytrue([for feed in var.feeds : feed != "alerts"])
    error_message = "The monitor needs a feed with vehicles, and feeds has only alerts."
  }
}

variable "stop_events" {
  description = "Create the tables stop_events and trips_performed with their views, and have the monitor write them."
  type        = bool
  default     = false

  validation {
    condition     = !var.stop_events || var.monitor
    error_message = "Set monitor = true too, or daily_stop_events in place of both. Stop events need one process that sees every snapshot."
  }
}

variable "monitor_subscriptions" {
  description = "Each subscription to create for the monitor, with its existing topic: a name, or projects/P/topics/T."
  type        = map(string)
  default = {
    gtfs-rt-ace-monitor  = "gtfs-rt-ace"
    gtfs-rt-bdfm-monitor = "gtfs-rt-bdfm"
  }

  validation {
    condition     = !var.monitor || var.standalone || length(var.monitor_subscriptions) > 0
    error_message = "Give the monitor at least one subscription, or set standalone."
  }

  validation {
    condition     = alltrue([for name in keys(var.monitor_subscriptions) : can(regex("^[A-Za-z][\\w.-]{2,254}$", name))])
    error_message = "A subscription's name is a letter, then 2 to 254 letters, digits, dots, _ and -."
  }

  validation {
    condition     = !var.monitor || length(setintersection(keys(var.monitor_subscriptions), keys(var.subscriptions))) == 0
    error_message = "The monitor cannot share a subscription with the worker: each would see half of it."
  }
}

variable "monitor_dead_letter_topic" {
  description = "The topic to create for what the monitor cannot store."
  type        = string
  default     = "trackside-monitor-dead-letters"

  validation {
    condition = !var.monitor || !contains(
      [for topic in concat(values(var.subscriptions), values(var.monitor_subscriptions), [var.dead_letter_topic]) : basename(topic)],
      var.monitor_dead_letter_topic,
    )
    error_message = "The monitor's dead-letter topic must be neither an input nor the worker's."
  }
}

variable "monitor_dead_letter_subscription" {
  description = "The subscription that keeps the monitor's dead letters."
  type        = string
  default     = "trackside-monitor-dead-letters"
}

variable "monitor_service_name" {
  description = "The monitor's Cloud Run service."
  type        = string
  default     = "trackside-monitor"

  validation {
    condition     = can(regex("^[a-z]([a-z0-9-]{0,47}[a-z0-9])?$", var.monitor_service_name))
    error_message = "Cloud Run takes up to 49 lower-case letters, digits and -, starting with a letter."
  }

  validation {
    condition     = !var.monitor || var.monitor_service_name != var.service_name
    error_message = "The two services must have different names."
  }
}

variable "monitor_service_account" {
  description = "The account to create for the monitor."
  type        = string
  default     = "trackside-monitor"

  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{4,28}[a-z0-9]$", var.monitor_service_account))
    error_message = "Give the part before the @: 6 to 30 lower-case letters, digits and -."
  }

  validation {
    condition     = !var.monitor || var.monitor_service_account != var.service_account
    error_message = "The two accounts must have different names."
  }
}

variable "monitor_memory" {
  description = "The monitor's memory."
  type        = string
  default     = "1Gi"

  validation {
    condition     = contains(["512Mi", "1Gi", "2Gi", "4Gi"], var.monitor_memory)
    error_message = "Give 512Mi, 1Gi, 2Gi or 4Gi."
  }
}

variable "monitor_settings" {
  description = "Further TRACKSIDE_* variables for the monitor, which gets none of the worker's. Those that this module sets win."
  type        = map(string)
  default     = {}

  validation {
    condition     = alltrue([for name in keys(var.monitor_settings) : startswith(name, "TRACKSIDE_")])
    error_message = "Each name must start with TRACKSIDE_."
  }

  validation {
    condition     = length(setintersection(keys(var.monitor_settings), ["TRACKSIDE_HOST", "TRACKSIDE_PORT"])) == 0
    error_message = "The probes and the metrics collector need the default host and port."
  }
}
