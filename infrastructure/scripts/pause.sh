#!/usr/bin/env bash
set -euo pipefail
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$(dirname -- "$0")/common.sh"

usage() {
  cat <<'END'
Usage: pause.sh [--resume] [--yes] [--dry-run]

Removes the Cloud Run services of the worker and the monitor, stops the daily job's timer, and keeps
everything else. The subscriptions keep accumulating messages for 7 days, the archive is still
written, and each service and the job catch up when they are resumed.

  --resume   bring the services back, with the image that they had
  --yes      apply without Terraform's question
  --dry-run  print the commands and change nothing
END
}

pause=true
for argument; do
  case $argument in
    --resume) pause=false ;;
    *) common_option "$argument" ;;
  esac
done

refuse_passing_settings
load_record
need_terraform
run_terraform init -input=false
resources=$(managed)
# After a teardown, an apply would create everything anew.
[ -n "$resources" ] || fail "Nothing is deployed in $project. Run deploy.sh."

paused=$pause
apply
end_dry_run

if $paused; then
  cat <<END

Paused. The subscriptions keep each message for 7 days; what is older by the time you resume is lost.
A standalone deployment has no subscriptions, and misses all that happens meanwhile.
Memorystore and the daily job's archive, if you use them, are still billed.
To resume: $(quoted "$scripts/pause.sh" --resume)
END
else
  printf '\nResumed, with %s.\n' "$image"
fi
