#!/usr/bin/env bash
# Runs clang-format and clang-tidy on the given C++ sources, or on all of them.
set -euo pipefail
cd "$(dirname "$0")/.."
config() { node scripts/native-config.js "$1"; }

find native -name '*.cc' -o -name '*.h' | xargs clang-format --dry-run --Werror
mapfile -t flags < <(config flags)
flags+=(-Inative -isystem "$(config addon-api)" -isystem "$(config node-headers)")
# The analyzer's budget for each function is that of its shallow mode. The full one takes minutes more.
flags+=(-Xclang -analyzer-config -Xclang max-nodes=75000)
if (($#)); then printf '%s\n' "$@"; else find native -name '*.cc'; fi |
  xargs -P "$(nproc)" -I {} clang-tidy-22 --quiet {} -- "${flags[@]}" 2> >(grep -v 'warnings\? generated' >&2)
