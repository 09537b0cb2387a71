#include "sys/call/musl.h"

#ifdef CORE_UNIX_MUSL

#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>

#include "sys/call/musl/kernel-text.h"

namespace core_unix::libc {
namespace {

// The file holds a list such as "0-3,8".
long CountCpus(const char* path, int name) {
  const std::string list = KernelText(path);
  long count = 0;
  for (const char* at = list.c_str(); *at >= '0' && *at <= '9';) {
    char* end = nullptr;
    const long first = std::strtol(at, &end, 10);
    const long last = *end == '-' ? std::strtol(end + 1, &end, 10) : first;
    count += last - first + 1;
    at = *end == ',' ? end + 1 : end;
  }
  return count > 0 ? count : ::sysconf(name);
}

// See execve(2): a quarter of the stack's limit, within these bounds.
long ArgumentSpace() {
  constexpr rlim_t kLeast = rlim_t{128} * 1024;
  constexpr rlim_t kMost = rlim_t{6} * 1024 * 1024;
  rlimit stack{};
  getrlimit(RLIMIT_STACK, &stack);
  return static_cast<long>(std::clamp(stack.rlim_cur / 4, kLeast, kMost));
}

}  // namespace

long sysconf(int name) {
  // The kernel's headers have these under names that musl's take for its own numbers.
  constexpr long kMostGroups = 65536;
  constexpr long kLongestHostName = 64;
  switch (name) {
    case _SC_NPROCESSORS_ONLN:
      return CountCpus("/sys/devices/system/cpu/online", name);
    case _SC_NPROCESSORS_CONF:
      return CountCpus("/sys/devices/system/cpu/possible", name);
    case _SC_ARG_MAX:
      return ArgumentSpace();
    case _SC_NGROUPS_MAX:
      return kMostGroups;
    case _SC_HOST_NAME_MAX:
      return kLongestHostName;
    default:
      return ::sysconf(name);
  }
}

}  // namespace core_unix::libc

#endif
