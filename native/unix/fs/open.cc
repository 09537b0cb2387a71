#include <fcntl.h>
#include <sys/stat.h>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/async/bind-job.h"

namespace core_unix {
namespace {

OwnedFd Open(const PathAt& file, int flags, mode_t perm) {
  return OwnedFd(RetryOnEintr([&] { return openat(file.directory, file.c_str(), flags, perm); }));
}

// Gives nothing for a FIFO or a device, whose opening can wait for ever.
std::optional<OwnedFd> OpenUnlessItWaits(const PathAt& file, int flags, mode_t perm) {
  struct stat info {};
  const bool waits = (flags & (O_NONBLOCK | O_PATH)) == 0 &&
                     fstatat(file.directory, file.c_str(), &info, 0) == 0 &&
                     (S_ISFIFO(info.st_mode) || S_ISCHR(info.st_mode));
  if (waits) return std::nullopt;
  return Open(file, flags, perm);
}

const Binding binding("unix/fs/open", [](Exports& exports) {
  exports.Add<Open>("open");
  exports.Add<JobOf<Open>>("openJob");
  exports.Add<JobOf<OpenUnlessItWaits>>("openUnlessItWaitsJob");
});

}  // namespace
}  // namespace core_unix
