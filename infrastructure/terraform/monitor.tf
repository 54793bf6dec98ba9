locals {
  monitor_subscriptions = { for name, topic in var.monitor_subscriptions : name => topic if var.monitor && !var.standalone }

  # Service alerts have no vehicles.
  monitor_feeds = [for feed in var.feeds : feed if var.standalone && feed != "alerts"]
}

# The monitor holds each message for about 90 s. It extends the deadline meanwhile, so the wait
# uses up no delivery attempt. It always pulls, because its timers need CPU between messages.
module "monitor_input" {
  source = "./modules/subscriptions"
  count  = var.monitor ? 1 : 0

  project                  = var.project
  project_number           = data.google_project.this.number
  subscriptions            = local.monitor_subscriptions
  dead_letter_topic        = var.monitor_dead_letter_topic
  dead_letter_subscription = var.monitor_dead_letter_subscription
  max_delivery_attempts    = var.max_delivery_attempts
  consumer                 = google_service_account.monitor[0].member

  depends_on = [google_project_service.apis]
}

module "monitor" {
  source = "./modules/service"
  count  = var.monitor && !var.paused ? 1 : 0

  name    = var.monitor_service_name
  region  = var.region
  image   = var.image
  command = "monitor"
  account = google_service_account.monitor[0].email
  # It must see every snapshot of its feeds.
  instances       = 1
  memory          = var.monitor_memory
  secrets         = local.redis_secret_versions
  vpc             = local.redis_vpc
  collector_image = var.collector_image

  settings = merge(local.default_settings, var.monitor_settings, {
    TRACKSIDE_PROJECT      = var.project
    TRACKSIDE_SUBSCRIPTION = join(",", keys(local.monitor_subscriptions))
    TRACKSIDE_FEED         = join(",", local.monitor_feeds)
    TRACKSIDE_OUT          = local.destination
    TRACKSIDE_DEAD_LETTER  = module.monitor_input[0].dead_letter_topic
    TRACKSIDE_REDIS        = local.redis_url
  }, var.stop_events ? { TRACKSIDE_STOP_EVENTS = "true" } : {})

  depends_on = [terraform_data.monitor_grants]
}
