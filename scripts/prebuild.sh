#!/usr/bin/env bash
# prebuild.sh [ARCH-LIBC...]: builds prebuilds/, or only such as x64-musl. It needs an x64 machine
# with g++-aarch64-linux-gnu, and musl-dev for both architectures.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
if ! (($#)); then
  rm -rf prebuilds
  set -- {x64,arm64}-{glibc,musl}
fi

# node-gyp builds in build/, so it works on a copy.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r binding.gyp package.json native scripts "$work"
ln -s "$root/node_modules" "$work"
export PATH=$root/node_modules/.bin:$PATH CXXFLAGS='-include ../native/portable.h'

for target; do
  arch=${target%-*} libc=${target#*-}
  case $target in
    x64-glibc | x64-musl) cpu=x86_64 ;;
    arm64-glibc | arm64-musl) cpu=aarch64 ;;
    *) echo "usage: $0 [{x64,arm64}-{glibc,musl}...]" >&2 && exit 2 ;;
  esac
  compiler=$cpu-linux-gnu-g++
  if [ "$libc" = musl ]; then compiler=$(scripts/musl/compiler.sh $cpu); fi
  rm -rf "$work/build"
  (cd "$work" && CC=$cpu-linux-gnu-gcc CXX=$compiler npm_config_arch=$arch node scripts/build-native.js) \
    >"$work/log" 2>&1 || { cat "$work/log" >&2 && exit 1; }
  binary=prebuilds/linux-$arch/core-unix.$libc.node
  mkdir -p "${binary%/*}"
  $cpu-linux-gnu-strip -o "$binary" "$work/build/Release/core_unix.node"
  node scripts/check-symbols.js "$binary"
done
