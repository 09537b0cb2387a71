#include <fcntl.h>
#include <sys/stat.h>

#include "sys/addon/binding.h"
#include "sys/call/libc.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

// A time, or else whether to take the present one rather than leave it alone.
using NewTime = std::tuple<std::optional<timespec>, bool>;

timespec Encode(const NewTime& time) {
  return std::get<0>(time).value_or(timespec{0, std::get<1>(time) ? UTIME_NOW : UTIME_OMIT});
}

int Utimensat(Fd fd, const std::optional<std::string>& path, bool follow, const NewTime& access,
              const NewTime& modif) {
  const std::array times{Encode(access), Encode(modif)};
  return RetryOnEintr([&] {
    return path ? utimensat(AT_FDCWD, path->c_str(), times.data(), follow ? 0 : AT_SYMLINK_NOFOLLOW)
                : futimens(fd, times.data());
  });
}

const Binding binding("unix/fs/attributes", [](Exports& exports) {
  exports.Add<Libc<::truncate>>("truncate");
  exports.Add<Libc<::ftruncate>>("ftruncate");
  exports.Add<Libc<::chmod>>("chmod");
  exports.Add<Libc<::fchmod>>("fchmod");
  exports.Add<Libc<::chown>>("chown");
  exports.Add<Libc<::lchown>>("lchown");
  exports.Add<Libc<::fchown>>("fchown");
  exports.Add<Libc<::access>>("access");
  exports.Add<::umask>("umask");
  exports.Add<Utimensat>("utimensat");
  exports.Constants({CONSTANT(R_OK), CONSTANT(W_OK), CONSTANT(X_OK), CONSTANT(F_OK)});
});

}  // namespace
}  // namespace core_unix
