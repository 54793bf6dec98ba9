#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from a git URL (the last commit),
# and uses it as a newcomer would.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

snapshot='{"header": {"timestamp": 1707397155}, "entity": [{"id": "1",
  "trip_update": {"trip": {"trip_id": "t"}, "stop_time_update": [{"stop_id": "s", "actual_track": "A4"}]},
  "vehicle": {"trip": {"trip_id": "t"}, "stop_id": "s", "current_status": "STOPPED_AT"}}]}'

check() {
  cd "$(mktemp -d "$scratch/user.XXXX")"
  echo '{"private": true}' >package.json
  npm install --prefer-offline --loglevel error "$1"
  node_modules/.bin/trackside demo >demo.txt
  grep -q 'Coverage by route' demo.txt
  echo "$snapshot" >ace.json
  node_modules/.bin/trackside replay ace.json --out - >rows.jsonl
  grep -q '"actual_track":"A4"' rows.jsonl
  node --input-type=module --eval 'import { decode, enrich } from "trackside"'
  echo "Works when installed from $2."
}

git clone --quiet "$checkout" "$scratch/clone"
if refusal=$(cd "$scratch/clone" && npm pack 2>&1) ||
  [[ $refusal != *'npm ci'* || $refusal == *MODULE_NOT_FOUND* ]]; then
  printf 'In a fresh clone, npm pack should ask for npm ci. It said:\n%s\n' "$refusal" >&2
  exit 1
fi

(cd "$checkout" && npm pack --loglevel error --pack-destination "$scratch" >/dev/null)
check "$scratch"/trackside-*.tgz 'a tarball'
installed=$PWD/node_modules/trackside
(cd "$checkout" && TEST_PACKAGE=$installed npm run --silent test:fast -- test/manual.test.ts)
check "git+file://$checkout" 'a git URL'

cd "$(mktemp -d "$scratch/user.XXXX")"
npm install --global --prefix "$PWD" --prefer-offline --loglevel error "git+file://$checkout"
bin/trackside demo >demo.txt
echo 'Works when installed globally from a git URL.'
