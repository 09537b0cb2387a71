#include "sys/descriptors/fd-state.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>

#include "sys/addon/binding.h"
#include "sys/call/statx.h"
#include "sys/descriptors/epoll-set.h"
#include "sys/node/unmanaged-fds.h"

namespace core_unix {

int PollNow(Fd fd, int events) {
  pollfd entry{fd, static_cast<int16_t>(events), 0};
  const int status = RetryOnEintr([&] { return poll(&entry, 1, 0); });
  if (status < 0) return status;
  return (entry.revents & POLLNVAL) != 0 ? -EBADF : entry.revents;
}

int IsNonblocking(Fd fd) {
  const int flags = Status(fcntl(fd, F_GETFL));
  return flags < 0 ? flags : static_cast<int>((flags & O_NONBLOCK) != 0);
}

int AwaitRestOfTimeout(Fd fd, int events, timespec coarse_start) {
  timeval limit{};
  socklen_t size = sizeof limit;
  const int option = events == POLLIN ? SO_RCVTIMEO : SO_SNDTIMEO;
  if (getsockopt(fd, SOL_SOCKET, option, &limit, &size) == -1 || !timerisset(&limit)) return 0;
  constexpr long kCoarsestTickNs = 10'000'000;
  Deadline deadline(coarse_start, timespec{limit.tv_sec, limit.tv_usec * 1000 + kCoarsestTickNs});
  pollfd entry{fd, static_cast<int16_t>(events), 0};
  const int status = RetryOnEintr([&] { return ppoll(&entry, 1, deadline.Left(), nullptr); });
  // Some sockets poll as ready and block all the same.
  const timespec* left = deadline.Left();
  if (status == 0 || (left->tv_sec == 0 && left->tv_nsec == 0)) return -EAGAIN;
  return status < 0 ? status : 0;
}

namespace {

int Adopt(Fd fd, Env env) {
  Environment& environment = Environment::Of(env.raw);
  if (fd == environment.Get<EpollSet>().fd() || fcntl(fd, F_GETFD) == -1) return -EBADF;
  environment.Own(fd);
  return 0;
}

void Disown(Fd fd, Env env) { Environment::Of(env.raw).Disown(fd); }

int Close(Fd fd, Env env) {
  Environment& environment = Environment::Of(env.raw);
  if (fd == environment.Get<EpollSet>().fd()) return -EBADF;  // libuv would abort.
  environment.Disown(fd);
  return Status(::close(fd));  // Linux frees the number even on EINTR, so never again.
}

// On FUSE and NFS, fstat would wait for the server, though a file's type and device never change.
bool StatWithoutAsking(Fd fd, StatxBuffer& known) {
  return RawStatx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, STATX_TYPE, known) == 0;
}

// A file system with a server has no device of its own. Nor has tmpfs, which alone has seals.
bool IsKnownToBeLocal(Fd fd) {
  StatxBuffer known{};
  return !StatWithoutAsking(fd, known) || known.dev_major != 0 ||
         !(S_ISREG(known.mode) || S_ISDIR(known.mode)) || fcntl(fd, F_GET_SEALS) != -1;
}

int FileType(Fd fd) {
  StatxBuffer known{};
  if (StatWithoutAsking(fd, known)) return known.mode & S_IFMT;
  struct stat info {};
  const int status = RetryOnEintr([&] { return fstat(fd, &info); });
  return status < 0 ? status : static_cast<int>(info.st_mode & S_IFMT);
}

const Binding binding("sys/descriptors/fd-state", [](Exports& exports) {
  exports.Add<Adopt>("adopt");
  exports.Add<TakeFromNode>("takeFromNode");
  exports.Add<Disown>("disown");
  exports.Add<Close>("close");
  exports.Add<FileType>("fileType");
  exports.Add<IsKnownToBeLocal>("isKnownToBeLocal");
  exports.Add<PollNow>("pollNow");
  exports.Add<IsNonblocking>("isNonblocking");
  exports.Constants({CONSTANT(S_IFREG), CONSTANT(S_IFBLK), CONSTANT(S_IFDIR), CONSTANT(S_IFSOCK),
                     CONSTANT(S_IFIFO)});
});

}  // namespace
}  // namespace core_unix
