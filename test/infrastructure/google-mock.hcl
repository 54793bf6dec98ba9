# The real provider checks every argument. These stand for what Google would fill in, and Terraform
# makes up the rest.
mock_provider "google" {
  mock_data "google_project" {
    defaults = { number = "1234" }
  }

  mock_resource "google_monitoring_notification_channel" {
    defaults = { name = "projects/my-project/notificationChannels/1" }
  }

  mock_resource "google_secret_manager_secret_version" {
    defaults = { version = "1" }
  }

  mock_resource "google_redis_instance" {
    defaults = {
      host        = "10.0.0.3"
      port        = 6378
      auth_string = "the-auth-string"
    }
  }
}

variables {
  project            = "my-project"
  image              = "trackside:1"
  grant_wait_seconds = 0
}
