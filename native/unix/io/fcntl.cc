#include <fcntl.h>

#include "sys/addon/binding.h"
#include "sys/descriptors/epoll-set.h"

namespace core_unix {
namespace {

int Fcntl(Fd fd, int command, int value) { return Status(fcntl(fd, command, value)); }

OwnedFd Dup(Fd fd, bool close_on_exec) {
  return OwnedFd(Fcntl(fd, close_on_exec ? F_DUPFD_CLOEXEC : F_DUPFD, 0));
}

int Dup2(Fd src, Fd dst, bool close_on_exec, Env env) {
  if (dst == Environment::Of(env.raw).Get<EpollSet>().fd()) return -EBADF;
  if (src == dst) return Fcntl(dst, F_SETFD, close_on_exec ? FD_CLOEXEC : 0);
  return RetryOnEintr([&] { return dup3(src, dst, close_on_exec ? O_CLOEXEC : 0); });
}

int Isatty(Fd fd) {
  if (isatty(fd) == 1) return 1;
  return errno == EBADF ? -EBADF : 0;
}

const Binding binding("unix/io/fcntl", [](Exports& exports) {
  exports.Add<Fcntl>("fcntl");
  exports.Add<Dup>("dup");
  exports.Add<Dup2>("dup2");
  exports.Add<Isatty>("isatty");
  exports.Constants({CONSTANT(F_GETFL), CONSTANT(F_SETFL), CONSTANT(F_GETFD), CONSTANT(F_SETFD),
                     CONSTANT(FD_CLOEXEC), CONSTANT(F_GETPIPE_SZ), CONSTANT(F_SETPIPE_SZ),
                     CONSTANT(F_ADD_SEALS), CONSTANT(F_GET_SEALS)});
});

}  // namespace
}  // namespace core_unix
