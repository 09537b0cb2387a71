#!/usr/bin/env bash
# sanitize.sh address|thread [AVA ARGUMENT...]: runs tests on an instrumented cmake-js build.
# CORE_UNIX_NODE is another `node` to run them on.
set -euo pipefail
cd "$(dirname "$0")/.."
kind=$1
shift
case $kind in
  address) sanitizers=address,undefined runtime=libasan.so ;;
  thread) sanitizers=thread runtime=libtsan.so ;;
  *) echo "usage: $0 address|thread [AVA ARGUMENT...]" >&2 && exit 2 ;;
esac

npx cmake-js build --out "build-$kind" --log-level warn --debug --parallel "$(nproc)" "--CDSANITIZE=$sanitizers" >/dev/null
reports=$(mktemp -d)
chmod 777 "$reports" # Some tests give up root.
trap 'rm -rf "$reports"' EXIT

# The runtime must be loaded first. LD_PRELOAD would reach every witness too, so a copy of Node links it.
node=build-$kind/node
original=${CORE_UNIX_NODE:-$(node -p process.execPath)}
libraries=$(patchelf --print-rpath "$original")
patchelf --add-needed "$(c++ -print-file-name=$runtime)" --output "$node" "$original"
if [ -n "$libraries" ]; then patchelf --force-rpath --set-rpath "${libraries//\$ORIGIN/${original%/*}}" "$node"; fi

# Signals are left to Node and to us, and Node never frees what it has at exit.
common="log_path=$reports/report:handle_segv=0:handle_sigbus=0:handle_sigfpe=0:allocator_may_return_null=1"
export ASAN_OPTIONS="$common:detect_leaks=0:quarantine_size_mb=16:malloc_context_size=5"
export UBSAN_OPTIONS="$common:print_stacktrace=1"
export TSAN_OPTIONS="$common:ignore_noninstrumented_modules=1:report_signal_unsafe=0:die_after_fork=0"
export CORE_UNIX_ADDON="$PWD/build-$kind/Debug/core_unix.node"
export CORE_UNIX_SANITIZER=$kind

status=0
setarch --addr-no-randomize "$node" node_modules/ava/entrypoints/cli.mjs "$@" || status=$?
if grep -rlE 'ERROR|CHECK failed|WARNING: Thread|runtime error' "$reports" | xargs -r cat | grep ''; then exit 1; fi
exit "$status"
