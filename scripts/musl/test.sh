#!/usr/bin/env bash
# test.sh [AVA ARGUMENT...]: tries the tarball, and then runs the tests, on a stand-in for Alpine's
# Node with the prebuilt binary for musl.
set -euo pipefail
cd "$(dirname "$0")/../.."
addon=$PWD/prebuilds/linux-x64/core-unix.musl.node
[ -e "$addon" ] || npm run release
bin=$(scripts/musl/node.sh)/bin

CORE_UNIX_ADDON='' CORE_UNIX_NODE=$bin/node node --test-reporter=spec test/package/musl.check.js
CORE_UNIX_ADDON=$addon PATH=$bin:$PATH node node_modules/ava/entrypoints/cli.mjs "$@"
