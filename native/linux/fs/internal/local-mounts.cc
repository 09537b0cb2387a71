#include "linux/fs/internal/local-mounts.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/statfs.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <ctime>

#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// `struct statx`, whose declarations in the kernel and the C libraries clash.
struct Statx {
  uint32_t mask;
  std::array<uint32_t, 6> before_mode;
  uint16_t mode;
  std::array<char, 114> before_mount;
  uint64_t mount;
  std::array<char, 104> rest;
};
static_assert(sizeof(Statx) == 256);

constexpr int kDontSync = 0x4000;          // AT_STATX_DONT_SYNC
constexpr unsigned kType = 0x1;            // STATX_TYPE
constexpr unsigned kMount = 0x1000;        // STATX_MNT_ID, since Linux 5.8
constexpr unsigned kUniqueMount = 0x4000;  // STATX_MNT_ID_UNIQUE, since Linux 6.8

// A number for the file's mount, or 0. Before Linux 6.8 a new mount may get the id of an old one,
// so there the number changes every second, and what was learnt has to be learnt again.
uint64_t MountKey(Fd file, Statx& info) {
  const unsigned wanted = kType | kMount | kUniqueMount;
  if (Syscall(SYS_statx, file, "", AT_EMPTY_PATH | kDontSync, wanted, &info) < 0) return 0;
  if ((info.mask & kUniqueMount) != 0) return info.mount;
  if ((info.mask & kMount) == 0) return 0;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return static_cast<uint64_t>(now.tv_sec) << 32 | info.mount;
}

// The latest few keys. It has no lock, which a fork could inherit while it is held.
class MountSet {
 public:
  bool Has(uint64_t key) const {
    return key != 0 && std::find(keys_.begin(), keys_.end(), key) != keys_.end();
  }
  void Add(uint64_t key) { keys_[added_++ % keys_.size()] = key; }

 private:
  std::array<std::atomic<uint64_t>, 32> keys_{};
  std::atomic<size_t> added_{0};
};

MountSet local_mounts;
MountSet other_mounts;

// Not overlayfs, whose layers may be anything, and which cannot say what is cached.
bool IsLocalType(uint32_t type) {
  constexpr uint32_t kXfs = 0x58465342;  // XFS_SUPER_MAGIC, which older headers lack.
  return type == EXT4_SUPER_MAGIC || type == kXfs || type == BTRFS_SUPER_MAGIC ||
         type == F2FS_SUPER_MAGIC || type == TMPFS_MAGIC;
}

}  // namespace

KnownFile WhatIsKnownOf(Fd file) {
  Statx info{};
  const bool is_local = local_mounts.Has(MountKey(file, info));
  return {static_cast<mode_t>(info.mode & S_IFMT), is_local};
}

bool LearnIfLocal(Fd file) {
  Statx info{};
  const uint64_t key = MountKey(file, info);
  if (local_mounts.Has(key)) return true;
  struct statfs system {};
  if (other_mounts.Has(key) || fstatfs(file, &system) == -1) return false;
  const bool is_local = IsLocalType(static_cast<uint32_t>(system.f_type));
  (is_local ? local_mounts : other_mounts).Add(key);
  return is_local;
}

}  // namespace core_unix
