#!/usr/bin/env bash
# node.sh [NODE]: makes a stand-in for Alpine's Node under build-tools/, and prints its folder. It is
# a copy of one of Node's own binaries, by default the running one, that runs on Debian's musl with
# no glibc mapped. It needs musl-dev and patchelf.
set -euo pipefail
cd "$(dirname "$0")/../.."
node=${1:-$(node -p process.execPath)}
cpu=x86_64
if readelf --file-header "$node" | grep AArch64 >/dev/null; then cpu=aarch64; fi
folder=$PWD/build-tools/node-musl-$cpu
rm -rf "$folder"
mkdir -p "$folder"/{bin,lib}

"$cpu-linux-gnu-gcc" -specs "/usr/lib/$cpu-linux-musl/musl-gcc.specs" -Wall -Wextra -O2 -shared -fPIC \
  scripts/musl/shim.c -o "$folder/lib/libshim.so"
for library in libstdc++.so.6 libgcc_s.so.1; do
  cp "$("$cpu-linux-gnu-g++" -print-file-name=$library)" "$folder/lib"
done
cp "$node" "$folder/bin/node"

# musl's loader answers for libc, libm, libdl and libpthread itself.
for file in "$folder"/{bin/node,lib/libstdc++.so.6,lib/libgcc_s.so.1}; do
  loader=$(patchelf --print-needed "$file" | grep ^ld-linux || true)
  if [ -n "$loader" ]; then patchelf --remove-needed "$loader" "$file"; fi
done
patchelf --add-needed libshim.so "$folder/bin/node"
patchelf --set-rpath "$folder/lib" "$folder/bin/node"
patchelf --set-interpreter "/lib/ld-musl-$cpu.so.1" "$folder/bin/node"
echo "$folder"
