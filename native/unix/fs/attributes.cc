#include <fcntl.h>
#include <sys/stat.h>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/call/libc.h"
#include "sys/call/syscalls.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

int Chmod(const PathAt& file, mode_t perm) {
  return RetryOnEintr([&] { return fchmodat(file.directory, file.c_str(), perm, 0); });
}

int Chown(const PathAt& file, uid_t uid, gid_t gid, bool follow) {
  const int flags = follow ? 0 : AT_SYMLINK_NOFOLLOW;
  return RetryOnEintr([&] { return fchownat(file.directory, file.c_str(), uid, gid, flags); });
}

// glibc's faccessat tries faccessat2 first, which older seccomp filters answer with EPERM.
int Access(const PathAt& file, int rights) {
  return static_cast<int>(
      RetryOnEintr([&] { return syscall(SYS_faccessat, file.directory, file.c_str(), rights); }));
}

// A time, or else whether to take the present one rather than leave it alone.
using NewTime = std::tuple<std::optional<timespec>, bool>;

timespec Encode(const NewTime& time) {
  return std::get<0>(time).value_or(timespec{0, std::get<1>(time) ? UTIME_NOW : UTIME_OMIT});
}

int Utimensat(Fd fd, const std::optional<PathAt>& file, bool follow, const NewTime& access,
              const NewTime& modif) {
  const std::array times{Encode(access), Encode(modif)};
  const int flags = follow ? 0 : AT_SYMLINK_NOFOLLOW;
  return RetryOnEintr([&] {
    return file ? utimensat(file->directory, file->c_str(), times.data(), flags)
                : futimens(fd, times.data());
  });
}

const Binding binding("unix/fs/attributes", [](Exports& exports) {
  exports.Add<Libc<::truncate>>("truncate");
  exports.Add<Libc<::ftruncate>>("ftruncate");
  exports.Add<Chmod>("chmod");
  exports.Add<Libc<::fchmod>>("fchmod");
  exports.Add<Chown>("chown");
  exports.Add<Libc<::fchown>>("fchown");
  exports.Add<Access>("access");
  exports.Add<::umask>("umask");
  exports.Add<Utimensat>("utimensat");
  exports.Constants({CONSTANT(R_OK), CONSTANT(W_OK), CONSTANT(X_OK), CONSTANT(F_OK)});
});

}  // namespace
}  // namespace core_unix
