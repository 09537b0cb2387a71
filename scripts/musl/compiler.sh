#!/usr/bin/env bash
# compiler.sh x86_64|aarch64: makes a C++ compiler for musl out of Debian's g++ and musl-dev, under
# build-tools/, and prints its path. As on Alpine, what it links needs libstdc++.so.6 at run time.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cpu=${1:?usage: compiler.sh x86_64|aarch64}
folder=${here%/scripts/musl}/build-tools/musl-$cpu
gxx=$cpu-linux-gnu-g++
musl=/usr/lib/$cpu-linux-musl
[ -e "$musl/libc.so" ] || { echo "compiler.sh: musl-dev for $cpu is not installed" >&2 && exit 1; }

# Of the compiler's own header folders, only libstdc++'s are kept, and the kernel's part of glibc's.
mkdir -p "$folder"/{kernel,lib}
includes=$here/include
for each in $($gxx -E -v -xc++ /dev/null 2>&1 | grep '^ /[^ ]*$' | tac); do
  for part in asm asm-generic linux; do
    if [ -d "$each/$part" ]; then ln -sfn "$each/$part" "$folder/kernel/$part"; fi
  done
  if [[ $each = */c++/* ]]; then libstdcxx="-isystem $each ${libstdcxx:-}"; fi
done

# musl has no soname, so the name that it is linked by becomes the one needed: Alpine's.
libc=libc.musl-$cpu.so.1
ln -sfn "$musl/libc.so" "$folder/lib/$libc"

# libgcc's atomics ask glibc which instructions there are.
if [ "$cpu" = aarch64 ]; then gxx="$gxx -mno-outline-atomics"; fi

cat >"$folder/c++.new" <<END
#!/bin/sh
case " \$* " in
  *" -c "* | *" -E "* | *" -nostdlib "*) ;;
  *) set -- "\$@" -nodefaultlibs -L"$folder/lib" -lstdc++ -lgcc_s -lgcc -l:$libc ;;
esac
exec $gxx -nostdinc -isystem "$includes" $libstdcxx -isystem /usr/include/$cpu-linux-musl \\
  -isystem $($gxx -print-file-name=include) -isystem "$folder/kernel" -B$musl/ "\$@"
END
chmod +x "$folder/c++.new"
mv "$folder/c++.new" "$folder/c++"
echo "$folder/c++"
