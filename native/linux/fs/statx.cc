#include "sys/call/statx.h"

#include <sys/sysmacros.h>

#include <cmath>
#include <cstring>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/async/bind-job.h"
#include "unix/fs/stat.h"

// Older headers, and musl's, lack some or all of these.
#ifndef STATX_ATTR_COMPRESSED
#define STATX_ATTR_COMPRESSED 0x4
#endif
#ifndef STATX_ATTR_IMMUTABLE
#define STATX_ATTR_IMMUTABLE 0x10
#endif
#ifndef STATX_ATTR_APPEND
#define STATX_ATTR_APPEND 0x20
#endif
#ifndef STATX_ATTR_NODUMP
#define STATX_ATTR_NODUMP 0x40
#endif
#ifndef STATX_ATTR_ENCRYPTED
#define STATX_ATTR_ENCRYPTED 0x800
#endif
#ifndef STATX_ATTR_AUTOMOUNT
#define STATX_ATTR_AUTOMOUNT 0x1000
#endif
#ifndef STATX_ATTR_MOUNT_ROOT
#define STATX_ATTR_MOUNT_ROOT 0x2000
#endif
#ifndef STATX_ATTR_VERITY
#define STATX_ATTR_VERITY 0x100000
#endif
#ifndef STATX_ATTR_DAX
#define STATX_ATTR_DAX 0x200000
#endif
#ifndef STATX_ATTR_WRITE_ATOMIC
#define STATX_ATTR_WRITE_ATOMIC 0x400000
#endif

namespace core_unix {
namespace {

// What stat lacks, as lib/linux/fs/statx.ts reads it. NaN is a value that was not given.
struct Extras {
  double birth_seconds = NAN;
  double birth_nanoseconds = NAN;
  double mount_id = NAN;
  double attributes = 0;
  double attributes_mask = 0;
  double dio_mem_align = NAN;
  double dio_offset_align = NAN;
};

timespec TimeOf(const StatxTime& time) { return {time.seconds, time.nanoseconds}; }

struct stat BasicsOf(const StatxBuffer& found) {
  struct stat info {};
  info.st_dev = makedev(found.dev_major, found.dev_minor);
  info.st_ino = found.ino;
  info.st_mode = found.mode;
  info.st_nlink = found.nlink;
  info.st_uid = found.uid;
  info.st_gid = found.gid;
  info.st_rdev = makedev(found.rdev_major, found.rdev_minor);
  info.st_size = static_cast<off_t>(found.size);
  info.st_blksize = static_cast<blksize_t>(found.blksize);
  info.st_blocks = static_cast<blkcnt_t>(found.blocks);
  info.st_atim = TimeOf(found.atime);
  info.st_mtim = TimeOf(found.mtime);
  info.st_ctim = TimeOf(found.ctime);
  return info;
}

Extras ExtrasOf(const StatxBuffer& found) {
  Extras extras;
  // A file system that has the field leaves it 0 in a file that was made without it.
  if ((found.mask & STATX_BTIME) != 0 &&
      (found.btime.seconds != 0 || found.btime.nanoseconds != 0)) {
    extras.birth_seconds = static_cast<double>(found.btime.seconds);
    extras.birth_nanoseconds = found.btime.nanoseconds;
  }
  if ((found.mask & STATX_MNT_ID) != 0) extras.mount_id = static_cast<double>(found.mnt_id);
  extras.attributes = static_cast<uint32_t>(found.attributes);
  extras.attributes_mask = static_cast<uint32_t>(found.attributes_mask);
  if ((found.mask & STATX_DIOALIGN) != 0) {
    extras.dio_mem_align = found.dio_mem_align;
    extras.dio_offset_align = found.dio_offset_align;
  }
  return extras;
}

// What old kernels, seccomp filters, emulators and some file systems answer. Where the error is
// about the file, fstatat gives it again. Nothing is remembered, since a filter belongs to one
// thread.
bool MayBeRefusal(int status) {
  return status > 0 || status == -ENOSYS || status == -EPERM || status == -EACCES ||
         status == -EINVAL || status == -EOPNOTSUPP;
}

// A job copies back as much of each buffer as the result says, so `extra_cells` is the shorter.
int Statx(const PathAt& file, int flags, MutableBytes cells, MutableBytes extra_cells) {
  constexpr unsigned kWanted = STATX_BASIC_STATS | STATX_BTIME | STATX_MNT_ID | STATX_DIOALIGN;
  if (extra_cells.size != sizeof(Extras)) return -EOVERFLOW;
  StatxBuffer found{};
  struct stat info {};
  Extras extras;
  int status = RawStatx(file.directory, file.c_str(), flags, kWanted, found);
  if (status == 0) {
    info = BasicsOf(found);
    extras = ExtrasOf(found);
  } else if (MayBeRefusal(status) && (flags & AT_STATX_FORCE_SYNC) == 0) {
    status = RetryOnEintr(
        [&] { return fstatat(file.directory, file.c_str(), &info, flags & ~AT_STATX_DONT_SYNC); });
  }
  if (status != 0) return status < 0 ? status : -ENOSYS;
  std::memcpy(extra_cells.data, &extras, sizeof extras);
  return FillStatCells(info, cells);
}

const Binding binding("linux/fs/statx", [](Exports& exports) {
  exports.Add<Statx>("statx");
  exports.Add<JobOf<Statx>>("statxJob");
  exports.Constants(
      {CONSTANT(AT_EMPTY_PATH), CONSTANT(AT_SYMLINK_NOFOLLOW), CONSTANT(AT_NO_AUTOMOUNT),
       CONSTANT(AT_STATX_FORCE_SYNC), CONSTANT(AT_STATX_DONT_SYNC), CONSTANT(STATX_ATTR_COMPRESSED),
       CONSTANT(STATX_ATTR_IMMUTABLE), CONSTANT(STATX_ATTR_APPEND), CONSTANT(STATX_ATTR_NODUMP),
       CONSTANT(STATX_ATTR_ENCRYPTED), CONSTANT(STATX_ATTR_AUTOMOUNT),
       CONSTANT(STATX_ATTR_MOUNT_ROOT), CONSTANT(STATX_ATTR_VERITY), CONSTANT(STATX_ATTR_DAX),
       CONSTANT(STATX_ATTR_WRITE_ATOMIC)});
});

}  // namespace
}  // namespace core_unix
