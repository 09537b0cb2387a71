#!/usr/bin/env bash
# vm-image.sh x64|arm64: unpacks what vm.sh boots under build-tools/, once, and prints its folder.
#
# That is Debian's kernel, `vmlinuz`, and the few modules that the guest loads, in `initrd`. For arm64 it is also a
# `usr` with Node, from Debian 13, since Debian 12's Node is too old. VM_PACKAGES names more packages for that.
# The packages come from this machine's Debian mirror, and none is installed.
set -euo pipefail
arch=${1:?usage: vm-image.sh x64|arm64}
read -ra extra <<<"${VM_PACKAGES:-}"
folder=$(cd "$(dirname "$0")/.." && pwd -P)/build-tools/vm-$arch$(printf '%s' "${extra[@]/#/+}")
mkdir -p "$(dirname "$folder")"
exec 9>"$folder.lock"
flock 9
if [ -d "$folder" ]; then echo "$folder" && exit; fi

scratch=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir -p image lists/partial archives/partial kernel
apt=(-qq -o APT::Sandbox::User="$(id -un)")

use_own_lists() {
  apt+=(-o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch" -o Dir::Cache::Archives=archives "$@")
  apt-get "${apt[@]}" update
}

download_kernel() {
  apt-get "${apt[@]}" download "$(apt-cache "${apt[@]}" depends "$1" | awk '$1 == "Depends:" { print $2; exit }')"
}

fetch_x64() {
  download_kernel linux-image-amd64 2>/dev/null && return
  use_own_lists # The machine's are missing or stale.
  download_kernel linux-image-amd64
}

fetch_arm64() {
  local mirror package
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk '$1 ~ /^(bookworm|trixie|stable)$/ && !seen++ { print $2 }')
  [ -n "$mirror" ] || { echo 'vm-image.sh: apt knows no Debian mirror' >&2 && exit 1; }
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >sources.list
  touch status
  use_own_lists -o Dir::Etc::SourceList="$scratch/sources.list" -o Dir::Etc::SourceParts=/dev/null \
    -o Dir::State::status="$scratch/status" -o APT::Architecture=arm64 -o APT::Architectures=arm64
  # Its pages are 16 KiB, so it also shows code that takes them to be 4 KiB.
  download_kernel linux-image-arm64-16k
  apt-get "${apt[@]}" install --download-only --no-install-recommends \
    nodejs bash dash coreutils grep util-linux python3-minimal busybox-static "${extra[@]}"
  for package in archives/*.deb; do dpkg-deb --extract "$package" image; done
}

"fetch_$arch" >&2
dpkg-deb --extract linux-image-*.deb kernel
mv kernel/boot/vmlinuz-* image/vmlinuz
modules=$(find kernel -type d -path '*/lib/modules/*' -prune)
version=${modules##*/}
mkdir -p "image/initrd/lib/modules/$version"
find "$modules" -regextype posix-extended \
  -regex '.*/(virtio(_ring|_pci.*)?|9p|9pnet(_virtio)?|netfs|fscache|veth|zram|zsmalloc|lz4.*)\.ko(\.xz)?' \
  -exec cp {} "image/initrd/lib/modules/$version" \;
find image/initrd/lib/modules -name '*.xz' -exec unxz {} +
busybox depmod -b image/initrd "$version"
mv image "$folder"
echo "$folder"
