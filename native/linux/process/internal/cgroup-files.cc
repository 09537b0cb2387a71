#include <linux/magic.h>
#include <poll.h>
#include <sys/statfs.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// 1 or 0, or a negative errno.
int IsOnCgroup2(const std::string& path) {
  struct statfs system {};
  if (statfs(path.c_str(), &system) == -1) return -errno;
  return system.f_type == CGROUP2_SUPER_MAGIC ? 1 : 0;
}

// Until an events file has changed since it was last read.
int AwaitChange(Fd events, int milliseconds) {
  pollfd entry{events, POLLPRI, 0};
  return Status(poll(&entry, 1, milliseconds));
}

const Binding binding("linux/process/internal/cgroup-files", [](Exports& exports) {
  exports.Add<IsOnCgroup2>("isOnCgroup2");
  exports.Add<AwaitChange>("awaitChange");
});

}  // namespace
}  // namespace core_unix
