variable "name" {
  description = "The job's name."
  type        = string
}

variable "region" {
  description = "Where it runs."
  type        = string
}

variable "image" {
  description = "An image whose entrypoint is the trackside program."
  type        = string
}

variable "arguments" {
  description = "The trackside command to run, with its operands."
  type        = list(string)
}

variable "account" {
  description = "The e-mail address of its service account."
  type        = string
}

variable "memory" {
  description = "A task's memory."
  type        = string
}

variable "settings" {
  description = "Environment variables. Empty ones are left out."
  type        = map(string)
}

variable "tasks" {
  description = "How many tasks an execution has."
  type        = number
  default     = 1
}

variable "parallelism" {
  description = "How many of them run at once."
  type        = number
  default     = 1
}

variable "retries" {
  description = "How often a task that fails is started again."
  type        = number
}

variable "timeout_seconds" {
  description = "How long each attempt at a task may take."
  type        = number
}
