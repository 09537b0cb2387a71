#!/usr/bin/env bash
# Runs the tests under c8 and gcov, and prints the lines that never ran. Arguments go to ava.
# A process leaves no counts if it is killed, calls _exit or exec, or has changed its root.
set -euo pipefail
cd "$(dirname "$0")/.."
npx cmake-js build --out build-coverage --log-level warn --debug --parallel "$(nproc)" --CDCOVERAGE=ON >/dev/null

v8_counts=$(mktemp -d)
trap 'rm -rf "$v8_counts" dist/*.map; npx rollup --config --silent' EXIT
CORE_UNIX_SOURCE_MAP=1 npx rollup --config --silent

# Many tests give up root before they end, so anyone must be able to add counts.
chmod 1777 "$v8_counts"
find build-coverage -name '*.gcno' -print0 | while read -r -d '' notes; do
  install -m 666 /dev/null "${notes%.gcno}.gcda"
done

status=0
CORE_UNIX_ROUNDS=${CORE_UNIX_ROUNDS:-0.02} CORE_UNIX_ADDON="$PWD/build-coverage/Debug/core_unix.node" \
  npx c8 --temp-directory "$v8_counts" --no-clean --include 'dist/{core,http}.cjs' --reporter text \
  --skip-full ava "$@" || status=$?

find build-coverage -name '*.gcda' -size +0 -print0 | xargs -0 gcov --stdout --json-format 2>/dev/null |
  node scripts/gcov-summary.js
[ "$status" = 0 ] || echo 'some tests failed' >&2
exit "$status"
