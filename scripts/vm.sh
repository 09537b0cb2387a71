#!/usr/bin/env bash
# vm.sh [--systemd | --arm64] [--share DIRECTORY PLACE]... COMMAND
# Runs a shell command as root on Debian's kernel, under QEMU, and exits with its status.
#
# The guest has no network card and a tmpfs for its root. It sees this machine's /usr, the `node` on PATH, the checkout
# (as /checkout, where COMMAND starts) and each DIRECTORY, all read-only. It has a user `tester`, with id 1000.
# With --systemd, process 1 is systemd, with journald and D-Bus, and COMMAND is a delegated service.
# With --arm64, the kernel, /usr and Node are those of vm-image.sh.
#
# VM_SECONDS is the time limit, 600 by default. VM_ACCEL=kvm is much faster where it works.
# It needs an x64 Debian with busybox-static, cpio and qemu-system-x86 or -arm, and for --systemd, systemd and dbus.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)

die() {
  echo "vm.sh: $1" >&2
  exit 125
}

scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$scratch"' EXIT
root=$scratch/root
mkdir -p "$root"/{bin,etc/vm}

# share DIRECTORY PLACE: has the guest mount it there.
shares=()
share() {
  local tag=share${#shares[@]}
  shares+=(-virtfs "local,path=${1//,/,,},mount_tag=$tag,security_model=none,readonly=on,multidevs=remap")
  echo "$tag $2" >>"$root/etc/vm/shares"
}

arch=x64
init='/bin/bash /etc/vm/main'
while [ $# -gt 1 ]; do
  case $1 in
    --arm64) arch=arm64 ;;
    --systemd) init='/lib/systemd/systemd --unit=vm-command.service' ;;
    --share) [ $# -gt 3 ] || break && share "$2" "$3" && shift 2 ;;
    *) break ;;
  esac
  shift
done
[ $# = 1 ] || die 'usage: vm.sh [--systemd | --arm64] [--share DIRECTORY PLACE]... COMMAND'
if [[ $init = *systemd* ]]; then
  [ $arch = x64 ] || die '--systemd is for x64 only'
  [ -x /lib/systemd/systemd ] || die '--systemd needs the package systemd'
fi

if [ $arch = x64 ]; then
  qemu=(qemu-system-x86_64 -accel "${VM_ACCEL:-tcg}")
  console=ttyS0
else
  qemu=(qemu-system-aarch64 -machine virt -cpu cortex-a76)
  console=ttyAMA0
fi
for program in "${qemu[0]}" busybox cpio node; do
  command -v "$program" >/dev/null || die "$program is not installed"
done
image=$("$checkout/scripts/vm-image.sh" $arch) || die 'the kernel could not be fetched'
cp -r "$image/initrd/lib" "$root"

if [ $arch = x64 ]; then
  cp "$(command -v busybox)" "$root/bin"
  cp -a /etc/{alternatives,ld.so.cache} "$root/etc"
  share /usr /usr
  node_home=$(dirname "$(node --print process.execPath)")
else
  cp "$image/usr/bin/busybox" "$root/bin"
  share "$image/usr" /usr
  node_home=/usr/bin
fi
share "$checkout" /checkout
if [[ $node_home != /usr/* ]]; then
  share "$node_home" /opt/node
  node_home=/opt/node
fi
modules=$(readlink "$checkout/node_modules" || true)
if [[ $modules = /* ]]; then share "$modules" "$modules"; fi

write_etc() {
  cd "$root/etc"
  for name in localtime os-release protocols services; do
    if [ -e /etc/$name ]; then cp -a /etc/$name .; fi
  done
  cp /usr/share/base-passwd/passwd.master passwd
  cp /usr/share/base-passwd/group.master group
  printf '%s\n' 'messagebus:*:101:101::/:/bin/false' 'tester:*:1000:1000::/tmp:/bin/sh' >>passwd
  printf '%s\n' 'messagebus:*:101:' 'systemd-journal:*:102:' 'tester:*:1000:' >>group
  echo '127.0.0.1 localhost' >hosts
  printf '%s\n' "$1" >vm/command
  {
    printf 'export PATH=%q:/usr/sbin:/usr/bin HOME=/root TERM=dumb\n' "$node_home"
    for name in "${!CORE_UNIX_@}"; do printf 'export %s=%q\n' "$name" "${!name/#"$checkout"//checkout}"; done
  } >vm/environment
  # The serial ports on the PCI bus take the command's output and its status. stty waits for one to drain.
  cat >vm/main <<'MAIN'
. /etc/vm/environment
ports=(/sys/bus/pci/drivers/serial/*/{,*/*/}tty/*)
for port in "${ports[@]}"; do if [ -e "$port" ]; then devices+=("/dev/${port##*/}"); fi; done
exec 3>"${devices[0]}" 4>"${devices[1]}"
stty -opost <&3
(cd /checkout && exec bash /etc/vm/command) </dev/null >&3 2>&3 3>&- 4>&-
printf %s $? >&4
stty opost <&3
stty -opost <&4
exec /etc/vm/busybox poweroff -nf
MAIN
}
(write_etc "$1")

# Of all that a boot would start, only the journal and the bus are left.
write_units() {
  mkdir -p "$root/etc/systemd/system"
  cd "$root/etc/systemd/system"
  tr -d - </proc/sys/kernel/random/uuid >../../machine-id
  for unit in /lib/systemd/system/{sysinit,sockets,timers,local-fs}.target.wants/*; do
    case ${unit##*/} in
      systemd-journald* | dbus.socket) ;;
      *) ln -sf /dev/null "${unit##*/}" ;;
    esac
  done
  cat >vm-command.service <<'UNIT'
[Unit]
Wants=basic.target
After=basic.target systemd-journald.service
FailureAction=poweroff-immediate

[Service]
ExecStart=/bin/bash /etc/vm/main
Delegate=yes
OOMPolicy=continue
TasksMax=infinity
UNIT
}
if [[ $init = *systemd* ]]; then (write_units); fi

cat >"$root/init" <<INIT
#!/bin/busybox sh
set -e
/bin/busybox mkdir /proc /guest
/bin/busybox mount -t proc proc /proc
/bin/busybox --install -s /bin
[ $arch = arm64 ] || modprobe virtio_pci # There it is built in.
modprobe -a 9pnet_virtio 9p veth zram
mount -t tmpfs -o mode=755 root /guest
cd /guest
mkdir -p dev proc root run sys var/tmp
mkdir -m 1777 tmp
cp -a /etc .
cp /bin/busybox etc/vm
for name in bin lib lib64 sbin; do ln -s usr/\$name .; done
ln -s ../run var/run
while read -r tag place; do
  mkdir -p ".\$place"
  mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 "\$tag" ".\$place"
done <etc/vm/shares
mount -t proc proc proc
mount -t sysfs sysfs sys
mount -t cgroup2 -o nsdelegate cgroup2 sys/fs/cgroup
mount -t devtmpfs devtmpfs dev
mkdir dev/pts dev/shm
mount -t devpts -o gid=5,mode=620,ptmxmode=666 devpts dev/pts
mount -t tmpfs tmpfs dev/shm
ln -s /proc/self/fd dev/fd
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr
ip link set lo up
export SYSTEMD_GENERATOR_PATH=/nonexistent
exec switch_root /guest $init
INIT
chmod +x "$root/init"
chmod -R go+rX "$root"
(cd "$root" && find . | cpio --create --format newc --owner 0:0 --quiet) >"$scratch/initrd"

# In the background, so that a signal ends this script, and so the guest, at once.
timeout "${VM_SECONDS:-600}" "${qemu[@]}" -m 2G -nodefaults -nic none -display none -no-reboot \
  -serial "file:$scratch/console" "${shares[@]}" \
  -chardev stdio,id=output -chardev "file,id=status,path=$scratch/status" -device pci-serial-2x,chardev1=output,chardev2=status \
  -kernel "$image/vmlinuz" -initrd "$scratch/initrd" -append "console=$console quiet panic=-1 mitigations=off cryptomgr.notests" </dev/null &
wait $! || true
if [ ! -s "$scratch/status" ]; then
  tail -n 40 "$scratch/console" >&2
  die "the guest crashed, or took over ${VM_SECONDS:-600} seconds; above is the end of its console"
fi
exit "$(cat "$scratch/status")"
