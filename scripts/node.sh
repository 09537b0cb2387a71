#!/usr/bin/env bash
# node.sh VERSION [arm64]: installs conda-forge's Node under build-tools/, once, and prints its folder.
set -euo pipefail
case ${2:-x64} in
  x64) platform=linux-64 ;;
  arm64) platform=linux-aarch64 ;;
  *) echo 'usage: node.sh VERSION [arm64]' >&2 && exit 2 ;;
esac
folder=$(cd "$(dirname "$0")/.." && pwd)/build-tools/node-$1-${2:-x64}
mkdir -p "$(dirname "$folder")"
exec 9>"$folder.lock"
flock 9
if [ ! -e "$folder/installed" ]; then
  command -v micromamba >/dev/null || { echo 'node.sh: micromamba is not installed' >&2 && exit 1; }
  rm -rf "$folder"
  micromamba create --quiet --yes --prefix "$folder" --platform "$platform" \
    --override-channels --channel conda-forge "nodejs=$1" >&2
  touch "$folder/installed"
fi
echo "$folder"
