#!/usr/bin/env bash
# tool.sh PACKAGE@VERSION: unpacks an npm package under build-tools/, once, and prints its folder.
set -euo pipefail
folder=$(cd "$(dirname "$0")/.." && pwd)/build-tools/${1//\//-}
if [ ! -d "$folder" ]; then
  mkdir -p "$folder.part"
  (cd "$folder.part" && tar -xzf "$(npm pack --silent --prefix . "$1")" --strip-components 1 && rm ./*.tgz)
  mv "$folder.part" "$folder"
fi
echo "$folder"
