#!/usr/bin/env bash
set -euo pipefail
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$(dirname -- "$0")/common.sh"

usage() {
  cat <<'END'
Usage: teardown.sh [--delete-data] [--yes] [--dry-run]

Removes what deploy.sh had Terraform create, with the messages that wait in its subscriptions.
Trackside's tables and the daily job's archive are kept. Production's topics, subscriptions,
dataset and tables are not touched.

  --delete-data  delete the tables and the archive too, and the dataset of a standalone deployment
  --yes          do not ask first
  --dry-run      print the commands and change nothing
END
}

delete_data=false
for argument; do
  case $argument in
    --delete-data) delete_data=true ;;
    *) common_option "$argument" ;;
  esac
done

# Terraform's own question would come too late: by then the tables are released or unprotected.
confirm() {
  local answer='' fate='Its tables are kept.'
  if $delete_data; then fate='Its tables are DELETED, with all their rows.'; fi
  if $has_archive; then fate="$fate So is its archive."; fi
  printf 'Terraform manages these in %s:\n%s\n\nThis removes the deployment. %s\n' "$project" "$resources" "$fate"
  if $yes || $dry_run; then return; fi
  printf 'Type the project id to go on: '
  read -r answer || true
  [ "$answer" = "$project" ] || fail 'Not confirmed, so nothing was changed. Use --yes where nobody can type.'
}

# Terraform does not destroy what it has forgotten.
release_data() {
  local address id imports=''
  for address in "${data[@]}"; do
    id=$(ask_terraform state show -no-color "$address" | sed -n 's/^    id  *= "\(.*\)"$/\1/p')
    [ -n "$id" ] || fail "Terraform's state has no id for $address. Nothing was changed."
    imports="$imports  $(quoted terraform -chdir="$module" import "$address" "$id")"$'\n'
  done
  run_terraform state rm "${data[@]}"
  # Said now, because the ids are gone from the state even if the destroy fails.
  printf '\nThe tables stay in BigQuery. Before a later deploy, take them back with:\n%s\n' "$imports"
}

# The provider goes by the protection in the state, which a destroy does not update.
unprotect_data() {
  run_terraform apply -auto-approve -var=protect_tables=false "${data[@]/#/-target=}"
}

load_record
need_terraform
run_terraform init -input=false
resources=$(managed)
if [ -z "$resources" ]; then
  echo "Nothing is deployed in $project. Tables that an earlier teardown kept can be deleted with bq rm."
  exit 0
fi

data=()
while IFS= read -r address; do
  case ${address%%\[*} in
    google_bigquery_table.rows | google_bigquery_dataset.standalone | google_storage_bucket.archive) data+=("$address") ;;
  esac
done <<<"$resources"
has_archive=false
if [[ $resources == *google_storage_bucket.archive* ]]; then has_archive=true; fi

confirm
if [ ${#data[@]} -gt 0 ]; then
  if $delete_data; then unprotect_data; else release_data; fi
fi
subnet='Direct VPC egress can keep a subnet locked for up to two hours after its service is gone.'
run_terraform destroy -auto-approve ||
  fail "Not everything was removed. $subnet
If that is what Terraform reports, run this again later."
end_dry_run

printf '\nRemoved. What is left in %s:\n' "$project"
if ! $delete_data; then
  echo '- The tables, and the dataset that holds them.'
  if $has_archive; then echo "- The archive's bucket, which goes on deleting its files as they age."; fi
elif [ ${#data[@]} -eq 0 ]; then
  echo '- Any tables that an earlier teardown kept. Delete them with bq rm.'
fi
cat <<END
- The images. To delete those that deploy.sh built:
    gcloud artifacts repositories delete trackside --project=$project --location=$region
- The sources that Cloud Build was sent, and its logs, in its storage buckets.
- Logs, metrics, and the APIs that were enabled.
END
