#include <poll.h>
#include <sys/epoll.h>

#include "sys/addon/binding.h"
#include "sys/call/deadline.h"
#include "sys/call/syscalls.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

OwnedFd Create() { return OwnedFd(Status(epoll_create1(EPOLL_CLOEXEC))); }

int Control(Fd epoll, int operation, Fd fd, uint32_t events) {
  epoll_event event{};
  event.events = events;
  event.data.fd = fd;
  return Status(epoll_ctl(epoll, operation, fd, &event));
}

int Wait(Fd epoll, View<epoll_event> ready, const std::optional<timespec>& timeout) {
  const int most = static_cast<int>(ready.size);
  const auto take = [&](int ms) {
    return RetryOnEintr([&] { return epoll_wait(epoll, ready.data, most, ms); });
  };
  if (!timeout) return take(-1);
  if (timeout->tv_sec == 0 && timeout->tv_nsec == 0) return take(0);
  Deadline deadline(timeout);
  int status = RetryOnEintr([&] {
    return static_cast<int>(
        syscall(SYS_epoll_pwait2, epoll, ready.data, most, deadline.Left(), nullptr, 0));
  });
  if (status != -ENOSYS && status != -EPERM) return status;
  // epoll_wait counts only in milliseconds.
  for (pollfd set{epoll, POLLIN, 0}; (status = take(0)) == 0;) {
    status = RetryOnEintr([&] { return ppoll(&set, 1, deadline.Left(), nullptr); });
    if (status <= 0) break;
  }
  return status;
}

const Binding binding("linux/io/epoll", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Add<Control>("control");
  exports.Add<Wait>("wait");
  exports.Constants({{"EVENT_SIZE", sizeof(epoll_event)},
                     {"FD_OFFSET", offsetof(epoll_event, data)},
                     CONSTANT(EPOLL_CTL_ADD),
                     CONSTANT(EPOLL_CTL_MOD),
                     CONSTANT(EPOLL_CTL_DEL),
                     CONSTANT(EPOLLIN),
                     CONSTANT(EPOLLOUT),
                     CONSTANT(EPOLLPRI),
                     CONSTANT(EPOLLRDHUP),
                     CONSTANT(EPOLLERR),
                     CONSTANT(EPOLLHUP),
                     {"EPOLLET", static_cast<int32_t>(EPOLLET)},
                     CONSTANT(EPOLLONESHOT),
                     CONSTANT(EPOLLEXCLUSIVE)});
});

}  // namespace
}  // namespace core_unix
