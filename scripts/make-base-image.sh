#!/usr/bin/env bash
# Makes a stand-in for the Dockerfile's base image, so that the tests can build with nothing pulled:
# a minimal Debian, with the Node.js of a conda environment. It needs root, and does nothing twice.
set -euo pipefail

node=${1:?Usage: make-base-image.sh NODE_PREFIX}
store=/opt/trackside-images
base=$(sed -n 's/^FROM \([^ ]*\)$/\1/p' "$(dirname "$0")/../Dockerfile")
IFS=:.- read -r _ major _ _ suite _ <<<"$base"
if [[ $("$node/bin/node" --version) != "v$major".* ]]; then
  echo "The Dockerfile has Node.js $major, and $node has another." >&2
  exit 1
fi

if [ ! -f "$store/storage.conf" ]; then
  mkdir -p "$store"
  # vfs works anywhere, but copies every file for each layer.
  driver=vfs
  if buildah --root "$store/overlay" --runroot "$store/overlay-run" --storage-driver overlay info &>/dev/null; then
    driver=overlay
  fi
  printf '[storage]\ndriver = "%s"\ngraphroot = "%s"\nrunroot = "%s"\n' \
    "$driver" "$store/$driver" "$store/$driver-run" >"$store/storage.conf"
fi
export CONTAINERS_STORAGE_CONF=$store/storage.conf
if buildah inspect --type image "docker.io/library/$base" &>/dev/null; then exit 0; fi

container=$(buildah from scratch)
trap 'buildah rm "$container" >/dev/null' EXIT
root=$(buildah mount "$container")
debootstrap --variant=minbase "$suite" "$root" >/dev/null
rm -rf "$root"/var/cache/apt/* "$root"/var/lib/apt/lists/* "$root"/usr/share/{doc,locale,man}
cp -a "$node"/{bin,lib} "$root/usr/local/"
chroot "$root" useradd --uid 1000 --create-home node
buildah config --env PATH=/usr/local/bin:/usr/bin:/bin "$container"
buildah commit --quiet "$container" "docker.io/library/$base" >/dev/null
