// statx(2) with no help from the C library, whose declarations clash with the kernel's in some
// versions and are missing or short of fields in others.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <cstddef>
#include <cstdint>

#include "sys/addon/owned-fd.h"
#include "sys/call/syscalls.h"

#ifndef AT_STATX_FORCE_SYNC
#define AT_STATX_FORCE_SYNC 0x2000
#endif
#ifndef AT_STATX_DONT_SYNC
#define AT_STATX_DONT_SYNC 0x4000
#endif
#ifndef STATX_TYPE
#define STATX_TYPE 0x1U
#endif
#ifndef STATX_BASIC_STATS
#define STATX_BASIC_STATS 0x7ffU
#endif
#ifndef STATX_BTIME
#define STATX_BTIME 0x800U
#endif
#ifndef STATX_MNT_ID
#define STATX_MNT_ID 0x1000U
#endif
#ifndef STATX_DIOALIGN
#define STATX_DIOALIGN 0x2000U
#endif

namespace core_unix {

struct StatxTime {
  int64_t seconds;
  uint32_t nanoseconds;
  int32_t reserved;
};

// struct statx, which is the same on every architecture.
struct StatxBuffer {
  uint32_t mask;
  uint32_t blksize;
  uint64_t attributes;
  uint32_t nlink;
  uint32_t uid;
  uint32_t gid;
  uint16_t mode;
  uint16_t reserved;
  uint64_t ino;
  uint64_t size;
  uint64_t blocks;
  uint64_t attributes_mask;
  StatxTime atime;
  StatxTime btime;
  StatxTime ctime;
  StatxTime mtime;
  uint32_t rdev_major;
  uint32_t rdev_minor;
  uint32_t dev_major;
  uint32_t dev_minor;
  uint64_t mnt_id;
  uint32_t dio_mem_align;
  uint32_t dio_offset_align;
  std::array<uint64_t, 12> spare;
};
static_assert(sizeof(StatxBuffer) == 256 && offsetof(StatxBuffer, mnt_id) == 0x90);

inline int RawStatx(Fd directory, const char* path, int flags, unsigned mask, StatxBuffer& out) {
  return static_cast<int>(
      RetryOnEintr([&] { return syscall(SYS_statx, directory, path, flags, mask, &out); }));
}

}  // namespace core_unix
