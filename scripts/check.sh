#!/usr/bin/env bash
# What to run between commits: the build with its types, the lint, and the tests with few rounds.
set -euo pipefail
cd "$(dirname "$0")/.."
npm run --silent build | { grep -v '^make\|^  [A-Z_]*[ (]' || true; }
npm run --silent lint &
lint=$!
CORE_UNIX_ROUNDS=${CORE_UNIX_ROUNDS:-0.02} npx ava 'test/{base,sys,unix,linux,kit,scripts}/**/*.test.js' | grep -v '✔'
wait $lint
npm run --silent api -- --check
