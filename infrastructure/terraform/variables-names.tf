variable "subscriptions" {
  description = "Each subscription to create, with its existing topic: a name, or projects/P/topics/T."
  type        = map(string)
  default = {
    gtfs-rt-ace-dataflow-test    = "gtfs-rt-ace"
    gtfs-rt-bdfm-dataflow-test   = "gtfs-rt-bdfm"
    service-alerts-dataflow-test = "service-alerts"
  }

  validation {
    condition     = var.standalone || length(var.subscriptions) > 0
    error_message = "Give at least one subscription, or set standalone."
  }

  validation {
    condition     = alltrue([for name in keys(var.subscriptions) : can(regex("^[A-Za-z][\\w.-]{2,254}$", name))])
    error_message = "A subscription's name is a letter, then 2 to 254 letters, digits, dots, _ and -."
  }
}

variable "dead_letter_topic" {
  description = "The topic to create for what cannot be stored."
  type        = string
  default     = "trackside-dead-letters"

  validation {
    condition     = !contains([for topic in var.subscriptions : basename(topic)], var.dead_letter_topic)
    error_message = "The dead-letter topic must not be one that the worker reads."
  }
}

variable "dead_letter_subscription" {
  description = "The subscription that keeps dead letters."
  type        = string
  default     = "trackside-dead-letters"
}

variable "dataset" {
  description = "The BigQuery dataset. It must exist, unless standalone."
  type        = string
  default     = "subway"

  validation {
    condition     = can(regex("^\\w+$", var.dataset))
    error_message = "Give the dataset's name alone: letters, digits and _."
  }
}

variable "arrivals_table" {
  description = "The table of arrivals to create."
  type        = string
  default     = "vehicle_positions_enriched"

  validation {
    condition     = can(regex("^[A-Za-z_][\\w-]{0,47}$", var.arrivals_table))
    error_message = "The worker takes up to 48 letters, digits, _ and -."
  }
}

variable "alerts_table" {
  description = "The table of service alerts to create."
  type        = string
  default     = "service_alerts_test"

  validation {
    condition     = can(regex("^[A-Za-z_][\\w-]{0,47}$", var.alerts_table))
    error_message = "The worker takes up to 48 letters, digits, _ and -."
  }

  validation {
    condition     = lower(var.alerts_table) != lower(var.arrivals_table)
    error_message = "The two tables must have different names."
  }
}

variable "positions_distinct_view" {
  description = "The view of the arrivals table without repeats."
  type        = string
  default     = "vehicle_positions_distinct"
}

variable "alerts_distinct_view" {
  description = "The view of the alerts table without repeats."
  type        = string
  default     = "service_alerts_distinct"
}

variable "stop_events_distinct_view" {
  description = "The view of the stop events without repeats."
  type        = string
  default     = "stop_events_distinct"
}

variable "alert_calls_view" {
  description = "The view of alerts with the stop events that they cover."
  type        = string
  default     = "alert_calls"
}

variable "trips_performed_distinct_view" {
  description = "The view of the trips performed without repeats."
  type        = string
  default     = "trips_performed_distinct"
}

variable "performance_view" {
  description = "The view of lateness, waits and service delivered."
  type        = string
  default     = "performance"
}

variable "arrivals_view" {
  description = "The view with one row for each visit of a train to a stop."
  type        = string
  default     = "arrivals"
}

variable "headways_view" {
  description = "The view of the time since the previous train on a track."
  type        = string
  default     = "headways"
}

variable "service_name" {
  description = "The Cloud Run service. The alert policies' names start with it."
  type        = string
  default     = "trackside"

  validation {
    condition     = can(regex("^[a-z]([a-z0-9-]{0,47}[a-z0-9])?$", var.service_name))
    error_message = "Cloud Run takes up to 49 lower-case letters, digits and -, starting with a letter."
  }
}

variable "service_account" {
  description = "The account to create for the worker."
  type        = string
  default     = "trackside-worker"

  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{4,28}[a-z0-9]$", var.service_account))
    error_message = "Give the part before the @: 6 to 30 lower-case letters, digits and -."
  }
}

variable "push_service_account" {
  description = "The account to create for the push subscriptions, which alone is made an invoker of the worker."
  type        = string
  default     = "trackside-push"

  validation {
    condition     = can(regex("^[a-z][a-z0-9-]{4,28}[a-z0-9]$", var.push_service_account))
    error_message = "Give the part before the @: 6 to 30 lower-case letters, digits and -."
  }

  validation {
    condition     = var.delivery != "push" || !contains([var.service_account, var.monitor_service_account], var.push_service_account)
    error_message = "The push subscriptions need an account of their own."
  }
}

variable "redis_name" {
  description = "The Memorystore instance."
  type        = string
  default     = "trackside"
}

variable "redis_password_secret" {
  description = "The secret that holds Redis's AUTH string."
  type        = string
  default     = "trackside-redis-password"
}

variable "redis_ca_secret" {
  description = "The secret that holds Redis's CA certificates."
  type        = string
  default     = "trackside-redis-ca"
}

variable "network" {
  description = "The existing VPC network, in this project, through which the worker reaches Redis."
  type        = string
  default     = "default"
}

variable "subnetwork" {
  description = "An existing subnet of that network in the region, /26 or larger."
  type        = string
  default     = "default"
}
