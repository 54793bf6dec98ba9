output "name" {
  description = "The job's name, once it exists."
  value       = google_cloud_run_v2_job.this.name
}
