#include <sys/resource.h>

#include "sys/addon/binding.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// The soft and the hard limit, with -1 for none.
using Limits = std::tuple<int64_t, int64_t>;

Outcome<Limits> Get(pid_t pid, int resource) {
  std::array<int64_t, 2> limits{};
  if (Syscall(SYS_prlimit64, pid, resource, nullptr, limits.data()) < 0) return Failure{};
  for (const int64_t limit : limits) {
    if (limit < -1 || limit > kMaxSafeInteger) return Failure{EOVERFLOW};
  }
  return Limits(limits[0], limits[1]);
}

int Set(pid_t pid, int resource, int64_t cur, int64_t max) {
  const std::array limits{cur, max};
  return Syscall(SYS_prlimit64, pid, resource, limits.data(), nullptr);
}

const Binding binding("unix/process/rlimit", [](Exports& exports) {
  exports.Add<Get>("get");
  exports.Add<Set>("set");
  exports.Constants({
      CONSTANT(RLIMIT_AS),
      CONSTANT(RLIMIT_CORE),
      CONSTANT(RLIMIT_CPU),
      CONSTANT(RLIMIT_DATA),
      CONSTANT(RLIMIT_FSIZE),
      CONSTANT(RLIMIT_LOCKS),
      CONSTANT(RLIMIT_MEMLOCK),
      CONSTANT(RLIMIT_MSGQUEUE),
      CONSTANT(RLIMIT_NICE),
      CONSTANT(RLIMIT_NOFILE),
      CONSTANT(RLIMIT_NPROC),
      CONSTANT(RLIMIT_RSS),
      CONSTANT(RLIMIT_RTPRIO),
      CONSTANT(RLIMIT_RTTIME),
      CONSTANT(RLIMIT_SIGPENDING),
      CONSTANT(RLIMIT_STACK),
  });
});

}  // namespace
}  // namespace core_unix
