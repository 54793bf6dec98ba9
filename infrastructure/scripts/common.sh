# shellcheck shell=bash
# What deploy.sh, pause.sh and teardown.sh share. Written for bash 3.2, which macOS ships.

scripts=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")" && pwd)
module=$(dirname "$scripts")/terraform
# Terraform loads this file by itself, so plain terraform commands see the deployment too.
record=$module/deployed.auto.tfvars.json
dry_run=false
yes=false

fail() {
  echo "${0##*/}: $1" >&2
  exit "${2:-1}"
}

misuse() { fail "$1 See --help." 2; }

# Takes an option that every script has. The script defines `usage`.
common_option() {
  case $1 in
    --dry-run) dry_run=true ;;
    --yes) yes=true ;;
    -h | --help) usage && exit 0 ;;
    *) misuse "Unknown argument $1." ;;
  esac
}

need() { command -v "$1" >/dev/null || fail "$1 is not installed. Get it from $2"; }

need_terraform() { need terraform https://developer.hashicorp.com/terraform/install; }

# Prints a command so that it can be pasted into a shell.
quoted() {
  local word line='' plain='^[A-Za-z0-9_./:=@,+-]+$'
  for word; do
    [[ $word =~ $plain ]] || word="'$(printf %s "$word" | sed "s/'/'\\\\''/g")'"
    line="$line $word"
  done
  printf '%s\n' "${line# }"
}

# Everything that changes something goes through here.
run() {
  echo "+ $(quoted "$@")"
  $dry_run || "$@"
}

run_terraform() { run terraform -chdir="$module" "$@"; }

ask_terraform() { terraform -chdir="$module" "$@"; }

# Prints the address of everything that Terraform manages here.
managed() {
  local reply
  if reply=$(ask_terraform state list -no-color 2>&1); then
    printf '%s\n' "$reply" | sed -n '/^data\./d; /^[a-z0-9_]*\.[a-z]/p'
  elif [[ $reply != *'No state file'* ]]; then
    fail "Terraform's state cannot be read: $reply"
  fi
}

recorded() {
  [ ! -f "$record" ] || sed -n "s/^ *\"$1\": *\"\{0,1\}\([^\",]*\).*/\1/p" "$record"
}

load_record() {
  [ -f "$record" ] || fail "Nothing was deployed from this checkout: $record is missing. Run deploy.sh."
  project=$(recorded project) region=$(recorded region)
  image=$(recorded image) job_image=$(recorded job_image) paused=$(recorded paused)
  if [ -z "$project" ] || [ -z "$region" ] || [ -z "$image" ] || [ -z "$paused" ]; then
    fail "$record is damaged. Delete it and run deploy.sh again."
  fi
}

save_record() {
  if $dry_run; then return; fi
  {
    echo '{'
    printf '  "%s": "%s",\n' project "$project" region "$region" image "$image"
    [ -z "$job_image" ] || printf '  "job_image": "%s",\n' "$job_image"
    printf '  "paused": %s\n}\n' "$paused"
  } >"$record"
}

# A setting that holds for one run only would be undone by the next pause or resume.
refuse_passing_settings() {
  local word name advice="Put the setting in $module/terraform.tfvars, where later runs find it too."
  for word; do
    case ${word#-} in
      var | var=* | var-file | var-file=* | -var | -var=* | -var-file | -var-file=*)
        fail "${word%%=*} would hold for this run only. $advice" 2
        ;;
    esac
  done
  for name in ${!TF_CLI_ARGS*}; do
    [[ ${!name} != *-var* ]] || fail "The -var in $name would hold for this shell only. $advice" 2
  done
  for name in ${!TF_VAR_*}; do
    case ${name#TF_VAR_} in project | region | image | paused) continue ;; esac
    if grep -qs "^variable \"${name#TF_VAR_}\"" "$module"/*.tf; then
      fail "$name would hold for this shell only. $advice" 2
    fi
  done
}

# The record changes only after the apply, so that a plan that was declined is not applied later.
apply() {
  [ -z "$job_image" ] || set -- -var="job_image=$job_image" "$@"
  if $yes; then set -- -auto-approve "$@"; fi
  run_terraform apply -var="project=$project" -var="region=$region" -var="image=$image" \
    -var="paused=$paused" "$@"
  save_record
}

end_dry_run() {
  if $dry_run; then
    echo 'This was a dry run. Nothing was changed.'
    exit 0
  fi
}
