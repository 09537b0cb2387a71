#include <fcntl.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <climits>
#include <cstdlib>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/libc.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

using Name = std::array<char, PATH_MAX>;

// openpty(3) cannot make its descriptors close-on-exec from birth.
Outcome<std::tuple<OwnedFd, OwnedFd, std::string>> Openpty() {
  constexpr int kFlags = O_RDWR | O_NOCTTY | O_CLOEXEC;
  OwnedFd master(Status(posix_openpt(kFlags)));
  if (!master.ok() || unlockpt(master.get()) == -1) return Failure{};
  Name name{};
  if (const int error = ptsname_r(master.get(), name.data(), name.size())) return Failure{error};
  OwnedFd slave(Status(ioctl(master.get(), TIOCGPTPEER, kFlags)));
  if (!slave.ok()) slave = OwnedFd(RetryOnEintr([&] { return open(name.data(), kFlags); }));
  if (!slave.ok()) return Failure{-slave.get()};
  // Without this, Backspace erases one byte of a character.
  if (termios settings{}; tcgetattr(master.get(), &settings) == 0) {
    settings.c_iflag |= IUTF8;
    tcsetattr(master.get(), TCSANOW, &settings);
  }
  return std::tuple(std::move(master), std::move(slave), std::string(name.data()));
}

Outcome<std::string> Ttyname(Fd fd) {
  Name name{};
  if (const int error = ttyname_r(fd, name.data(), name.size())) return Failure{error};
  return std::string(name.data());
}

const Binding binding("unix/system/terminal", [](Exports& exports) {
  exports.Add<Openpty>("openpty");
  exports.Add<Ttyname>("ttyname");
  exports.Add<Libc<libc::tcsendbreak>>("tcsendbreak");
  exports.Add<Libc<::tcdrain>>("tcdrain");
  exports.Add<JobOf<Libc<::tcdrain>>>("tcdrainJob");
  exports.Add<Libc<::tcflush>>("tcflush");
  exports.Add<Libc<::tcflow>>("tcflow");
  exports.Add<Libc<::tcgetpgrp>>("tcgetpgrp");
  exports.Add<Libc<::tcsetpgrp>>("tcsetpgrp");
  exports.Constants({CONSTANT(TCIFLUSH), CONSTANT(TCOFLUSH), CONSTANT(TCIOFLUSH), CONSTANT(TCOOFF),
                     CONSTANT(TCOON), CONSTANT(TCIOFF), CONSTANT(TCION)});
});

}  // namespace
}  // namespace core_unix
