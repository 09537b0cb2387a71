#include "linux/fs/internal/local-mounts.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/statfs.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <ctime>

#include "sys/call/statx.h"

// Since Linux 6.8.
#ifndef STATX_MNT_ID_UNIQUE
#define STATX_MNT_ID_UNIQUE 0x4000U
#endif

namespace core_unix {
namespace {

// A number for the file's mount, or 0. Before Linux 6.8 a new mount may get the id of an old one,
// so there the number changes every second, and what was learnt has to be learnt again.
uint64_t MountKey(Fd file, StatxBuffer& info) {
  const unsigned wanted = STATX_TYPE | STATX_MNT_ID | STATX_MNT_ID_UNIQUE;
  if (RawStatx(file, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, wanted, info) < 0) return 0;
  if ((info.mask & STATX_MNT_ID_UNIQUE) != 0) return info.mnt_id;
  if ((info.mask & STATX_MNT_ID) == 0) return 0;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return static_cast<uint64_t>(now.tv_sec) << 32 | info.mnt_id;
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
  StatxBuffer info{};
  const bool is_local = local_mounts.Has(MountKey(file, info));
  return {static_cast<mode_t>(info.mode & S_IFMT), is_local};
}

bool LearnIfLocal(Fd file) {
  StatxBuffer info{};
  const uint64_t key = MountKey(file, info);
  if (local_mounts.Has(key)) return true;
  struct statfs system {};
  if (other_mounts.Has(key) || fstatfs(file, &system) == -1) return false;
  const bool is_local = IsLocalType(static_cast<uint32_t>(system.f_type));
  (is_local ? local_mounts : other_mounts).Add(key);
  return is_local;
}

}  // namespace core_unix
