#!/usr/bin/env bash
# What to run between commits: the build with its types, the lint, and the tests with few rounds.
# CORE_UNIX_TESTS is a pattern for the test files, in place of the quick ones.
set -euo pipefail
cd "$(dirname "$0")/.."
quick='test/{base,sys,unix,linux,kit,scripts}/**/*.test.js'
npm run --silent build | { grep -v '^make\|^  [A-Z_]*[ (]' || true; }
npm run --silent lint &
lint=$!
CORE_UNIX_ROUNDS=${CORE_UNIX_ROUNDS:-0.02} npx ava "${CORE_UNIX_TESTS:-$quick}" | grep -v '✔'
wait $lint
npm run --silent api -- --check
node scripts/hover-text.js
