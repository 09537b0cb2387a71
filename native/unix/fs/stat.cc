#include "unix/fs/stat.h"

#include <fcntl.h>
#include <sys/statvfs.h>

#include <cstring>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/async/bind-job.h"
#include "sys/call/musl.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

// Laid out as lib/unix/fs/stat.ts reads it, which is several times faster than making values here.
struct Cells {
  std::array<uint64_t, 6> wide;
  std::array<double, 13> numbers;
};

// Wraps round after the year 2262, where lib/ uses the seconds instead.
uint64_t Nanoseconds(const timespec& time) {
  return static_cast<uint64_t>(time.tv_sec) * 1'000'000'000 + time.tv_nsec;
}

}  // namespace

int FillStatCells(const struct stat& info, MutableBytes out) {
  if (info.st_size > kMaxSafeInteger || out.size < sizeof(Cells)) return -EOVERFLOW;
  const timespec& atime = info.st_atim;
  const timespec& mtime = info.st_mtim;
  const timespec& ctime = info.st_ctim;
  const Cells cells{{info.st_dev, info.st_ino, info.st_rdev, Nanoseconds(atime), Nanoseconds(mtime),
                     Nanoseconds(ctime)},
                    Numbers(atime.tv_sec, atime.tv_nsec, mtime.tv_sec, mtime.tv_nsec, ctime.tv_sec,
                            ctime.tv_nsec, info.st_mode, info.st_nlink, info.st_uid, info.st_gid,
                            info.st_size, info.st_blksize, info.st_blocks)};
  std::memcpy(out.data, &cells, sizeof cells);
  return sizeof cells;
}

namespace {

template <typename Call>
int StatInto(MutableBytes out, Call call) {
  struct stat info {};
  const int status = RetryOnEintr([&] { return call(&info); });
  return status < 0 ? status : FillStatCells(info, out);
}

template <int Flags>
int Stat(const PathAt& file, MutableBytes out) {
  return StatInto(
      out, [&](struct stat* info) { return fstatat(file.directory, file.c_str(), info, Flags); });
}

int Fstat(Fd fd, MutableBytes out) {
  return StatInto(out, [&](struct stat* info) { return fstat(fd, info); });
}

// There is no statvfsat. O_PATH needs no right to the file, and closing it drops no lock.
int StatvfsAt(const PathAt& file, struct statvfs& info) {
  if (file.directory == AT_FDCWD)
    return RetryOnEintr([&] { return libc::statvfs(file.c_str(), &info); });
  const OwnedFd opened(
      RetryOnEintr([&] { return openat(file.directory, file.c_str(), O_PATH | O_CLOEXEC); }));
  return opened.ok() ? RetryOnEintr([&] { return libc::fstatvfs(opened.get(), &info); })
                     : opened.get();
}

Outcome<std::tuple<std::vector<double>, BigUint>> Statvfs(const PathAt& file) {
  struct statvfs s {};
  if (const int status = StatvfsAt(file, s); status < 0) return Failure{-status};
  const auto numbers = Numbers(s.f_bsize, s.f_frsize, s.f_blocks, s.f_bfree, s.f_bavail, s.f_files,
                               s.f_ffree, s.f_favail, s.f_flag, s.f_namemax);
  return std::tuple(std::vector(numbers.begin(), numbers.end()), BigUint{s.f_fsid});
}

const Binding binding("unix/fs/stat", [](Exports& exports) {
  exports.Add<Stat<0>>("stat");
  exports.Add<JobOf<Stat<0>>>("statJob");
  exports.Add<Stat<AT_SYMLINK_NOFOLLOW>>("lstat");
  exports.Add<JobOf<Stat<AT_SYMLINK_NOFOLLOW>>>("lstatJob");
  exports.Add<Fstat>("fstat");
  exports.Add<JobOf<Fstat>>("fstatJob");
  exports.Add<Statvfs>("statvfs");
  exports.Constants({CONSTANT(S_IFMT), CONSTANT(S_IFREG), CONSTANT(S_IFDIR), CONSTANT(S_IFCHR),
                     CONSTANT(S_IFBLK), CONSTANT(S_IFLNK), CONSTANT(S_IFIFO), CONSTANT(S_IFSOCK),
                     CONSTANT(ST_RDONLY), CONSTANT(ST_NOSUID), CONSTANT(ST_NODEV),
                     CONSTANT(ST_NOEXEC), CONSTANT(ST_SYNCHRONOUS), CONSTANT(ST_MANDLOCK),
                     CONSTANT(ST_NOATIME), CONSTANT(ST_NODIRATIME), CONSTANT(ST_RELATIME)});
});

}  // namespace
}  // namespace core_unix
