#!/usr/bin/env bash
# Builds prebuilds/ for x64 and arm64, on an x64 machine with g++-aarch64-linux-gnu.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD

# prebuildify empties build/, so it works on a copy.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r binding.gyp package.json native scripts "$work"
ln -s "$root/node_modules" "$work"
rm -rf prebuilds

headers=$(node scripts/native-config.js node-headers)
export npm_config_nodedir=${headers%/include/node} npm_config_loglevel=error JOBS=max
export CXXFLAGS='-include ../native/portable.h'
for target in x64:x86_64 arm64:aarch64; do
  tools=${target#*:}-linux-gnu
  (cd "$work" && CC=$tools-gcc CXX=$tools-g++ PATH=$root/node_modules/.bin:$PATH \
    prebuildify --napi --tag-libc --libc glibc --arch "${target%:*}" --strip --strip-bin "$tools-strip" --quiet)
done
mv "$work/prebuilds" .
node scripts/check-symbols.js prebuilds/*/*.node
