#!/usr/bin/env bash
set -euo pipefail
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$(dirname -- "$0")/common.sh"

usage() {
  cat <<'END'
Usage: deploy.sh --project ID [--region REGION] [--image IMAGE] [--yes] [--dry-run] [-- ARGUMENT...]

Builds the image with Cloud Build and applies infrastructure/terraform: the worker, and the monitor
if it is switched on. Run it again to update the deployment. A paused deployment is resumed.

  --project ID     the Google Cloud project; needed only the first time
  --region REGION  default: the last deploy's, else terraform.tfvars's, else us-east1
  --image IMAGE    deploy this image as the worker's, and do not build one
  --yes            apply without Terraform's question
  --dry-run        print the commands and change nothing
  -- ARGUMENT...   passed to `terraform apply`

The daily job and the backfill need a second image, which is built too unless job_image names one.
Settings such as that, delivery and use_redis go in infrastructure/terraform/terraform.tfvars.
-var, -var-file and TF_VAR_* are refused, because pause.sh would undo what they set.
END
}

repository=trackside
project='' region='' image='' job_image='' paused=false

parse() {
  while [ $# -gt 0 ]; do
    case $1 in
      --project=* | --region=* | --image=*)
        set -- "${1%%=*}" "${1#*=}" "${@:2}"
        continue
        ;;
      --project | --region | --image)
        case ${2-} in '' | -*) misuse "$1 needs a value." ;; esac
        printf -v "${1#--}" %s "$2"
        shift
        ;;
      --) shift && break ;;
      *) common_option "$1" ;;
    esac
    shift
  done
  extra=("$@")
  refuse_passing_settings "$@"
}

# Prints a setting's plain value. As in Terraform, the last file that has it wins.
configured() {
  local file found value=''
  for file in "$module/terraform.tfvars" "$module"/*.auto.tfvars; do
    [ -f "$file" ] || continue
    found=$(sed -n "s/^[[:space:]]*$1[[:space:]]*=[[:space:]]*\"\{0,1\}\([^\"#[:space:]]*\).*/\1/p" "$file")
    value=${found:-$value}
  done
  echo "$value"
}

lacks_job_image() {
  [ -z "$job_image" ] || return 1
  [ "$(configured daily_stop_events)" != true ] || return 0
  [ "$(configured backfill)" = true ] && [ -z "$(configured backfill_image)" ]
}

needs_build() { [ -z "$image" ] || lacks_job_image; }

check() { [[ $2 =~ $3 ]] || misuse "\"$2\" is not $1."; }

settle() {
  project=${project:-$(recorded project)}
  region=${region:-$(recorded region)}
  region=${region:-$(configured region)}
  region=${region:-us-east1}
  job_image=$(configured job_image)
  [ -n "$project" ] || misuse '--project is required.'
  check 'a project id' "$project" '^[a-z][a-z0-9-]{4,28}[a-z0-9]$'
  check 'a region' "$region" '^[a-z]+-[a-z]+[0-9]+$'
  [ -z "$image" ] || check 'an image name' "$image" '^[A-Za-z0-9][A-Za-z0-9_./:@-]*$'
}

build() {
  local place=(--project="$project" --location="$region")
  local images=$region-docker.pkg.dev/$project/$repository tag
  # Cloud Run starts a new revision only when the image's name changes.
  tag=$(date -u +%Y%m%d-%H%M%S)-$$
  run gcloud services enable artifactregistry.googleapis.com cloudbuild.googleapis.com \
    cloudresourcemanager.googleapis.com --project="$project"
  if $dry_run; then echo '# Unless the repository exists:'; fi
  if $dry_run || ! gcloud artifacts repositories describe "$repository" "${place[@]}" --quiet &>/dev/null; then
    run gcloud artifacts repositories create "$repository" "${place[@]}" --repository-format=docker
  fi
  if [ -z "$image" ]; then
    image=$images/worker:$tag
    submit --tag="$image"
  fi
  if lacks_job_image; then
    job_image=$images/job:$tag
    submit --config="$scripts/job-image.yaml" --substitutions="_IMAGE=$job_image"
  fi
}

submit() {
  # Only a project's owners, editors and viewers can read a log in Google's own bucket.
  run gcloud builds submit "$(dirname "$(dirname "$scripts")")" --project="$project" "$@" \
    --default-buckets-behavior=regional-user-owned-bucket ||
    fail "The build failed, and nothing was deployed. If permission was denied: an API that was just
enabled can take a few minutes, and Cloud Build's account needs roles/cloudbuild.builds.builder.
To see that account: gcloud builds get-default-service-account --project=$project"
}

# Prints a map or a list of strings without Terraform's punctuation, and without needing jq.
show() {
  printf '\n%s\n' "$1"
  ask_terraform output -no-color "$2" |
    sed -e '/^ /!d' -e 's/^ *"\([^"]*\)" = "/  "\1: /' -e 's/^ *"\(.*\)",\{0,1\}$/  \1/' -e 's/\\\(["\\]\)/\1/g'
}

parse "$@"
settle
if ! $dry_run; then
  need_terraform
  if needs_build; then need gcloud https://cloud.google.com/sdk/docs/install; fi
fi

previous=$(recorded project)
if [ -n "$previous" ] && [ "$previous" != "$project" ]; then
  resources=$(managed)
  [ -z "$resources" ] ||
    fail "This checkout manages a deployment in $previous. Run teardown.sh first, or use another checkout."
fi

if needs_build; then build; fi
run_terraform init -input=false
# A first apply that fails halfway must leave teardown.sh something to go by.
[ "$previous" = "$project" ] || save_record
apply ${extra[@]+"${extra[@]}"}
end_dry_run

printf '\nDeployed %s to %s in %s.\n' "$image" "$project" "$region"
[ -z "$job_image" ] || echo "The jobs' image is $job_image."
show 'Watch it:' links
show 'Next:' next_commands
printf '\nTo pause it:  %s\nTo remove it: %s\n' "$(quoted "$scripts/pause.sh")" "$(quoted "$scripts/teardown.sh")"
