#!/usr/bin/env bash
# Runs the tests under c8 and gcov, and prints the lines that never ran.
set -euo pipefail
cd "$(dirname "$0")/.."
npx cmake-js build --out build-coverage --log-level warn --debug --parallel "$(nproc)" --CDCOVERAGE=ON >/dev/null
find build-coverage -name '*.gcda' -delete
CORE_UNIX_SOURCE_MAP=1 npx rollup --config --silent
trap 'rm dist/*.map; npx rollup --config --silent' EXIT

CORE_UNIX_ROUNDS=0.02 CORE_UNIX_ADDON="$PWD/build-coverage/Debug/core_unix.node" \
  npx c8 --include 'dist/{core,http}.cjs' --reporter text --skip-full ava "$@" || echo 'some tests failed' >&2

find build-coverage -name '*.gcda' -print0 | xargs -0 gcov --stdout --json-format 2>/dev/null | node scripts/gcov-summary.js
