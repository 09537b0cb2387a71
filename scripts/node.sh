#!/usr/bin/env bash
# node.sh VERSION: installs conda-forge's Node under build-tools/, once, and prints its folder.
set -euo pipefail
folder=$(cd "$(dirname "$0")/.." && pwd)/build-tools/node-${1:?usage: node.sh VERSION}
mkdir -p "$(dirname "$folder")"
exec 9>"$folder.lock"
flock 9
if [ ! -e "$folder/installed" ]; then
  command -v micromamba >/dev/null || { echo 'node.sh: micromamba is not installed' >&2 && exit 1; }
  rm -rf "$folder"
  micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "nodejs=$1" >&2 ||
    { echo "node.sh: micromamba could not install Node $1" >&2 && exit 1; }
  touch "$folder/installed"
fi
echo "$folder"
