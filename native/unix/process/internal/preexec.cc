#include "unix/process/internal/preexec.h"

#include <dirent.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <string_view>

#include "sys/call/syscalls.h"

#ifndef CLOSE_RANGE_CLOEXEC
#define CLOSE_RANGE_CLOEXEC (1U << 2)  // Not in headers before Linux 5.11.
#endif

namespace core_unix {
namespace {

// libc's wrappers would change the ids of every thread of the parent.
#ifdef SYS_setuid32
constexpr long kSetuid = SYS_setuid32, kSetgid = SYS_setgid32, kSetgroups = SYS_setgroups32;
#else
constexpr long kSetuid = SYS_setuid, kSetgid = SYS_setgid, kSetgroups = SYS_setgroups;
#endif

int Dup2(const Step& step, ChildState& /*child*/) {
  const Fd src = step.Number(0);
  const Fd dst = step.Number(1);
  return Status(src == dst ? fcntl(dst, F_SETFD, 0) : dup2(src, dst));
}

int Open(const Step& step, ChildState& /*child*/) {
  const Fd dst = step.Number(0);
  const int flags = step.Number(1);
  OwnedFd opened(Status(open(step.bytes.c_str(), flags, step.Number(2))));
  if (!opened.ok() || opened.get() == dst) return opened.Release();
  return Status(dup3(opened.get(), dst, flags & O_CLOEXEC));
}

// Before Linux 5.11 the kernel cannot do it all in one call.
template <typename Action>
int ForEachFrom(Fd first, Action action) {
  const OwnedFd directory(Status(open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC)));
  if (!directory.ok()) {
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) == -1) return -errno;
    for (Fd fd = first; static_cast<rlim_t>(fd) < limit.rlim_max; fd++) action(fd);
    return 0;
  }
  alignas(dirent) std::array<char, 4096> buffer;
  int size = 0;
  while ((size = Syscall(SYS_getdents64, directory.get(), buffer.data(), buffer.size())) > 0) {
    for (int at = 0; at < size; at += reinterpret_cast<dirent*>(&buffer[at])->d_reclen) {
      const char* name = &buffer[at + offsetof(dirent, d_name)];
      Fd fd = -1;
      std::from_chars(name, name + std::strlen(name), fd);
      if (fd >= first && fd != directory.get()) action(fd);
    }
  }
  return size;
}

int CloseFrom(const Step& step, ChildState& child) {
  const Fd first = step.Number(0);
  const Fd keep = child.report;
  if ((first >= keep || Syscall(SYS_close_range, first, keep - 1, 0) == 0) &&
      Syscall(SYS_close_range, std::max(first, keep + 1), ~0U, 0) == 0) {
    return 0;
  }
  return ForEachFrom(first, [keep](Fd fd) {
    if (fd != keep) close(fd);
  });
}

int CloseOnExecFrom(const Step& step, ChildState& /*child*/) {
  if (Syscall(SYS_close_range, step.Number(0), ~0U, CLOSE_RANGE_CLOEXEC) == 0) return 0;
  return ForEachFrom(step.Number(0), [](Fd fd) { fcntl(fd, F_SETFD, FD_CLOEXEC); });
}

int Chroot(const Step& step, ChildState& /*child*/) {
  // A working directory outside the new root would be a way out of it.
  return Status(chroot(step.bytes.c_str()) == -1 ? -1 : chdir("/"));
}

int SetDisposition(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  return Status(sigaction(signal, &action, nullptr));
}

int SignalMask(const Step& step, ChildState& child) {
  sigemptyset(&child.mask);
  for (const int64_t signal : step.numbers) {
    if (sigaddset(&child.mask, static_cast<int>(signal)) == -1) return -errno;
  }
  return 0;
}

int Rlimit(const Step& step, ChildState& /*child*/) {
  const std::array<int64_t, 2> limit{step.numbers[1], step.numbers[2]};  // -1 is RLIM_INFINITY.
  return Syscall(SYS_prlimit64, 0, step.Number(0), limit.data(), nullptr);
}

int Nice(const Step& step, ChildState& /*child*/) {
  errno = 0;  // -1 is also a nice value.
  return nice(step.Number(0)) == -1 ? -errno : 0;
}

int Scheduler(const Step& step, ChildState& /*child*/) {
  sched_param parameters{};
  parameters.sched_priority = step.Number(1);
  return Syscall(SYS_sched_setscheduler, 0, step.Number(0), &parameters);
}

struct Kind {
  std::string_view name;
  int (*run)(const Step&, ChildState&);
  size_t descriptors = 0;
  bool changes_ids = false;
};

using S = const Step&;
using C = ChildState&;

constexpr std::array<Kind, 23> kKinds{{
    {"dup2", Dup2, 2},
    {"close", [](S step, C) { return Status(close(step.Number(0))); }, 1},
    {"open", Open, 1},
    {"closeFrom", CloseFrom},
    {"closeOnExecFrom", CloseOnExecFrom},
    {"chdir", [](S step, C) { return Status(chdir(step.bytes.c_str())); }},
    {"chroot", Chroot},
    {"umask", [](S step, C) { return static_cast<int>(umask(step.Number(0))); }},
    {"setsid", [](S, C) { return Status(setsid()); }},
    {"setpgid", [](S step, C) { return Status(setpgid(0, step.Number(0))); }},
    {"controllingTerminal", [](S step, C) { return Status(ioctl(step.Number(0), TIOCSCTTY, 0)); },
     1},
    {"pdeathsig", [](S step, C child) { return child.death_signal = step.Number(0); }},
    {"signalIgnore", [](S step, C) { return SetDisposition(step.Number(0), SIG_IGN); }},
    {"signalDefault", [](S step, C) { return SetDisposition(step.Number(0), SIG_DFL); }},
    {"signalMask", SignalMask},
    {"rlimit", Rlimit},
    {"nice", Nice},
    {"scheduler", Scheduler},
    {"affinity",
     [](S step, C) {
       return Syscall(SYS_sched_setaffinity, 0, step.bytes.size(), step.bytes.data());
     }},
    {"setgroups",
     [](S step, C) {
       return Syscall(kSetgroups, step.bytes.size() / sizeof(gid_t), step.bytes.data());
     }},
    {"setgid", [](S step, C) { return Syscall(kSetgid, step.Number(0)); }, 0, true},
    {"setuid", [](S step, C) { return Syscall(kSetuid, step.Number(0)); }, 0, true},
    {"noNewPrivs", [](S, C) { return Status(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L)); }},
}};

}  // namespace

bool Step::Mentions(Fd fd) const {
  const auto end = numbers.begin() + static_cast<ptrdiff_t>(descriptors);
  return std::find(numbers.begin(), end, fd) != end;
}

bool FromJs(Js js, napi_value value, Step& out) {
  Step::JsForm fields;
  if (!FromJs(js, value, fields)) return false;
  auto& [name, numbers, bytes] = fields;
  for (const Kind& kind : kKinds) {
    if (kind.name != name) continue;
    out = {kind.run,           kind.descriptors,
           kind.changes_ids,   kind.changes_ids || kind.run == Chroot,
           std::move(numbers), std::move(bytes)};
    return true;
  }
  return false;
}

}  // namespace core_unix
