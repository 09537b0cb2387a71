#include <cstdlib>

#include "sys/addon/binding.h"
#include "sys/addon/registers.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

pid_t Gettid() { return Syscall(SYS_gettid); }
pid_t Getpgid(pid_t pid) { return Status(::getpgid(pid)); }
int Setpgid(pid_t pid, pid_t pgid) { return Status(::setpgid(pid, pgid)); }
pid_t Getsid(pid_t pid) { return Status(::getsid(pid)); }
pid_t Setsid() { return Status(::setsid()); }
Never ExitImmediately(int code) { ::_exit(code); }
Never Abort() { std::abort(); }

// In a tuple, because a nice value may be negative.
Outcome<std::tuple<int>> Nice(int increment) {
  errno = 0;
  const int value = ::nice(increment);
  if (value == -1 && errno != 0) return Failure{};
  return std::tuple(value);
}

const Binding binding("unix/process/process", [](Exports& exports) {
  exports.Add<::getpid>("getpid");
  exports.Add<InRegisters<::getppid>>("getppid");
  exports.Add<Gettid>("gettid");
  exports.Add<Getpgid>("getpgid");
  exports.Add<Setpgid>("setpgid");
  exports.Add<Getsid>("getsid");
  exports.Add<Setsid>("setsid");
  exports.Add<Nice>("nice");
  exports.Add<ExitImmediately>("exitImmediately");
  exports.Add<Abort>("abort");
});

}  // namespace
}  // namespace core_unix
