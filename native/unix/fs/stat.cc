#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <cstring>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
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

template <typename... T>
std::array<double, sizeof...(T)> Numbers(T... values) {
  return {static_cast<double>(values)...};
}

template <typename Call>
int StatInto(MutableBytes out, Call call) {
  struct stat s {};
  if (const int status = RetryOnEintr([&] { return call(&s); }); status < 0) return status;
  if (s.st_size > kMaxSafeInteger || out.size < sizeof(Cells)) return -EOVERFLOW;
  const Cells cells{{s.st_dev, s.st_ino, s.st_rdev, Nanoseconds(s.st_atim), Nanoseconds(s.st_mtim),
                     Nanoseconds(s.st_ctim)},
                    Numbers(s.st_atim.tv_sec, s.st_atim.tv_nsec, s.st_mtim.tv_sec,
                            s.st_mtim.tv_nsec, s.st_ctim.tv_sec, s.st_ctim.tv_nsec, s.st_mode,
                            s.st_nlink, s.st_uid, s.st_gid, s.st_size, s.st_blksize, s.st_blocks)};
  std::memcpy(out.data, &cells, sizeof cells);
  return sizeof cells;
}

int Stat(const std::string& path, bool follow, MutableBytes out) {
  return StatInto(out, [&](struct stat* info) {
    return follow ? stat(path.c_str(), info) : lstat(path.c_str(), info);
  });
}

int Fstat(Fd fd, MutableBytes out) {
  return StatInto(out, [&](struct stat* info) { return fstat(fd, info); });
}

Outcome<std::tuple<std::vector<double>, BigUint>> Statvfs(const std::string& path) {
  struct statvfs s {};
  if (RetryOnEintr([&] { return statvfs(path.c_str(), &s); }) < 0) return Failure{};
  const auto numbers = Numbers(s.f_bsize, s.f_frsize, s.f_blocks, s.f_bfree, s.f_bavail, s.f_files,
                               s.f_ffree, s.f_favail, s.f_flag, s.f_namemax);
  return std::tuple(std::vector(numbers.begin(), numbers.end()), BigUint{s.f_fsid});
}

const Binding binding("unix/fs/stat", [](Exports& exports) {
  exports.Add<Stat>("stat");
  exports.Add<JobOf<Stat>>("statJob");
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
