#include <sys/timerfd.h>

#include "sys/addon/binding.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

OwnedFd Create(clockid_t clock, int flags) { return OwnedFd(Status(timerfd_create(clock, flags))); }

int Set(Fd fd, bool absolute, timespec value, timespec interval) {
  const itimerspec setting{interval, value};
  return Status(timerfd_settime(fd, absolute ? TFD_TIMER_ABSTIME : 0, &setting, nullptr));
}

Outcome<std::tuple<timespec, timespec>> Get(Fd fd) {
  itimerspec setting{};
  if (timerfd_gettime(fd, &setting) == -1) return Failure{};
  return std::tuple(setting.it_value, setting.it_interval);
}

const Binding binding("linux/time/timerfd", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Add<Set>("set");
  exports.Add<Get>("get");
  exports.Constants({CONSTANT(TFD_CLOEXEC)});
});

}  // namespace
}  // namespace core_unix
