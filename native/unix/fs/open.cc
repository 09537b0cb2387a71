#include <fcntl.h>
#include <sys/stat.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

OwnedFd Open(const std::string& path, int flags, mode_t perm) {
  return OwnedFd(RetryOnEintr([&] { return ::open(path.c_str(), flags, perm); }));
}

// Gives nothing for a FIFO or a device, whose opening can wait for ever.
std::optional<OwnedFd> OpenUnlessItWaits(const std::string& path, int flags, mode_t perm) {
  struct stat info {};
  const bool waits = (flags & (O_NONBLOCK | O_PATH)) == 0 && ::stat(path.c_str(), &info) == 0 &&
                     (S_ISFIFO(info.st_mode) || S_ISCHR(info.st_mode));
  if (waits) return std::nullopt;
  return Open(path, flags, perm);
}

Outcome<std::tuple<OwnedFd, OwnedFd>> Pipe(int flags) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), flags) == -1) return Failure{};
  return std::tuple(OwnedFd(ends[0]), OwnedFd(ends[1]));
}

const Area area("unix/open", [](Exports& exports) {
  exports.Add<Open>("open");
  exports.AddJob<Open>("openJob");
  exports.AddJob<OpenUnlessItWaits>("openUnlessItWaitsJob");
  exports.Add<Pipe>("pipe");
  exports.Constants({
      CONSTANT(O_RDONLY),    CONSTANT(O_WRONLY),   CONSTANT(O_RDWR),     CONSTANT(O_APPEND),
      CONSTANT(O_ASYNC),     CONSTANT(O_CLOEXEC),  CONSTANT(O_CREAT),    CONSTANT(O_DIRECT),
      CONSTANT(O_DIRECTORY), CONSTANT(O_DSYNC),    CONSTANT(O_EXCL),     CONSTANT(O_NOATIME),
      CONSTANT(O_NOCTTY),    CONSTANT(O_NOFOLLOW), CONSTANT(O_NONBLOCK), CONSTANT(O_PATH),
      CONSTANT(O_RSYNC),     CONSTANT(O_SYNC),     CONSTANT(O_TMPFILE),  CONSTANT(O_TRUNC),
  });
});

}  // namespace
}  // namespace core_unix
