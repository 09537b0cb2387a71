// What stands in for the parts of a pty that an older gVisor lacks.
#include <poll.h>
#include <sys/ttydefaults.h>
#include <termios.h>

#include <climits>
#include <cstdlib>
#include <string>

#include "sys/addon/binding.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {
namespace {

using Name = std::array<char, PATH_MAX>;

enum Quirk : uint8_t { kDropsEof = 1, kHidesHangUp = 2 };

// Tries a pty of its own. That is sound only on gVisor, which handles input within the write.
int PtyQuirks() {
  constexpr int kFlags = O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK;
  const OwnedFd master(Status(posix_openpt(kFlags)));
  if (!master.ok()) return master.get();
  Name name{};
  if (unlockpt(master.get()) == -1) return -errno;
  if (const int error = ptsname_r(master.get(), name.data(), name.size())) return -error;
  const auto has_nothing = [&](Fd fd) {
    return Status(read(fd, name.data(), name.size())) == -EAGAIN;
  };
  int quirks = 0;
  {
    const OwnedFd slave(Status(open(name.data(), kFlags)));
    if (!slave.ok()) return slave.get();
    if (const char eof = CEOF; write(master.get(), &eof, 1) == -1) return -errno;
    if (has_nothing(slave.get())) quirks |= kDropsEof;
  }
  has_nothing(master.get());  // Takes any echo.
  return has_nothing(master.get()) ? quirks | kHidesHangUp : quirks;
}

std::string FdsOf(pid_t pid) { return "/proc/" + std::to_string(pid) + "/fd/"; }

// Whether any process in sight has `path` open. `holder` is the pid and descriptor to try first,
// and gets those that were found. With no /proc to ask, the answer is yes.
bool IsOpenAnywhere(const std::string& path, Out<int32_t, 2> holder) {
  const auto holds = [&](pid_t pid, Fd fd) {
    Name target{};
    const std::string link = FdsOf(pid) + std::to_string(fd);
    if (readlink(link.c_str(), target.data(), target.size() - 1) == -1 || path != target.data())
      return false;
    std::tie(holder[0], holder[1]) = std::tie(pid, fd);
    return true;
  };
  bool found = holds(holder[0], holder[1]);
  // Twice, since a process may fork and exit, or move its descriptor, under one search.
  for (int searches = 0; searches < 2 && !found; searches++) {
    const OwnedFd proc(raw::Open("/proc", O_RDONLY | O_CLOEXEC));
    bool saw_self = false;
    raw::ForEachNumbered(proc.get(), [&](pid_t pid) {
      if (found) return;
      const OwnedFd fds(raw::Open(FdsOf(pid).c_str(), O_RDONLY | O_CLOEXEC));
      saw_self = saw_self || (fds.ok() && pid == getpid());
      raw::ForEachNumbered(fds.get(), [&](Fd fd) { found = found || holds(pid, fd); });
    });
    if (!saw_self) return true;
  }
  return found;
}

int WaitForInput(Fd fd, int ms) {
  pollfd watched{fd, POLLIN, 0};
  return Status(poll(&watched, 1, ms));
}

const Binding binding("unix/io/internal/hang-up", [](Exports& exports) {
  exports.Add<PtyQuirks>("ptyQuirks");
  exports.Add<IsOpenAnywhere>("isOpenAnywhere");
  exports.Add<WaitForInput>("waitForInput");
  exports.Constants({{"DROPS_EOF", kDropsEof}, {"HIDES_HANG_UP", kHidesHangUp}});
});

}  // namespace
}  // namespace core_unix
