#include <sys/mman.h>
#include <sys/utsname.h>

#include "sys/addon/binding.h"
#include "sys/call/musl.h"
#include "sys/call/syscalls.h"

#ifndef MCL_ONFAULT
#include <linux/mman.h>
#endif

namespace core_unix {
namespace {

// Nothing where there is no limit.
Outcome<std::optional<std::tuple<long>>> Sysconf(int name) {
  errno = 0;
  const long value = libc::sysconf(name);
  if (value != -1) return std::optional(std::tuple(value));
  if (errno != 0) return Failure{};
  return std::optional<std::tuple<long>>();
}

Outcome<std::vector<std::string>> Uname() {
  utsname names{};
  if (uname(&names) == -1) return Failure{};
  return std::vector<std::string>{names.sysname, names.nodename, names.release, names.version,
                                  names.machine};
}

int Sethostname(const std::string& name) { return Status(sethostname(name.data(), name.size())); }

// A sanitizer's runtime replaces the C library's with ones that do nothing.
int Mlockall(int flags) { return Syscall(SYS_mlockall, flags); }
int Munlockall() { return Syscall(SYS_munlockall); }

#define SYSCONF(name) \
  { #name, _SC_##name }

const Binding binding("unix/system/machine", [](Exports& exports) {
  exports.Add<Sysconf>("sysconf");
  exports.Add<Uname>("uname");
  exports.Add<Sethostname>("sethostname");
  exports.Add<Mlockall>("mlockall");
  exports.Add<Munlockall>("munlockall");
  exports.Constants({CONSTANT(MCL_CURRENT),
                     CONSTANT(MCL_FUTURE),
                     CONSTANT(MCL_ONFAULT),
                     SYSCONF(ARG_MAX),
                     SYSCONF(CHILD_MAX),
                     SYSCONF(HOST_NAME_MAX),
                     SYSCONF(LOGIN_NAME_MAX),
                     SYSCONF(OPEN_MAX),
                     SYSCONF(PAGESIZE),
                     SYSCONF(RE_DUP_MAX),
                     SYSCONF(STREAM_MAX),
                     SYSCONF(SYMLOOP_MAX),
                     SYSCONF(TTY_NAME_MAX),
                     SYSCONF(TZNAME_MAX),
                     SYSCONF(PHYS_PAGES),
                     SYSCONF(AVPHYS_PAGES),
                     SYSCONF(IOV_MAX),
                     SYSCONF(CLK_TCK),
                     SYSCONF(NPROCESSORS_CONF),
                     SYSCONF(NPROCESSORS_ONLN),
                     SYSCONF(NGROUPS_MAX),
                     SYSCONF(LINE_MAX),
                     {"POSIX_VERSION", _SC_VERSION}});
});

}  // namespace
}  // namespace core_unix
