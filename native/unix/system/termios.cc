#include <termios.h>

#include <algorithm>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// The input, output, control and local flags, the two speeds, and the control characters.
using Settings = std::tuple<std::vector<tcflag_t>, speed_t, speed_t, std::vector<cc_t>>;

Outcome<Settings> Get(Fd fd) {
  termios t{};
  if (tcgetattr(fd, &t) == -1) return Failure{};
  return Settings({t.c_iflag, t.c_oflag, t.c_cflag, t.c_lflag}, cfgetispeed(&t), cfgetospeed(&t),
                  {t.c_cc, t.c_cc + NCCS});
}

int Set(Fd fd, int when, const Settings& settings) {
  const auto& [flags, input_speed, output_speed, characters] = settings;
  termios t{};
  if (tcgetattr(fd, &t) == -1) return -errno;
  std::tie(t.c_iflag, t.c_oflag, t.c_cflag, t.c_lflag) =
      std::tie(flags.at(0), flags.at(1), flags.at(2), flags.at(3));
  std::copy_n(characters.begin(), std::min<size_t>(characters.size(), NCCS), t.c_cc);
  // The C library may keep both speeds in one field, so only one that changes is set.
  const bool new_output = output_speed != cfgetospeed(&t);
  if (input_speed != cfgetispeed(&t) && cfsetispeed(&t, input_speed) == -1) return -errno;
  if (new_output && cfsetospeed(&t, output_speed) == -1) return -errno;
  return RetryOnEintr([&] { return tcsetattr(fd, when, &t); });
}

const Binding binding("unix/system/termios", [](Exports& exports) {
  exports.Add<Get>("get");
  exports.Add<Set>("set");
  exports.Constants({CONSTANT(TCSANOW), CONSTANT(TCSADRAIN), CONSTANT(TCSAFLUSH), CONSTANT(IGNBRK),
                     CONSTANT(BRKINT),  CONSTANT(IGNPAR),    CONSTANT(PARMRK),    CONSTANT(INPCK),
                     CONSTANT(ISTRIP),  CONSTANT(INLCR),     CONSTANT(IGNCR),     CONSTANT(ICRNL),
                     CONSTANT(IXON),    CONSTANT(IXOFF),     CONSTANT(IUTF8),     CONSTANT(OPOST),
                     CONSTANT(CSIZE),   CONSTANT(CS5),       CONSTANT(CS6),       CONSTANT(CS7),
                     CONSTANT(CS8),     CONSTANT(CSTOPB),    CONSTANT(CREAD),     CONSTANT(PARENB),
                     CONSTANT(PARODD),  CONSTANT(HUPCL),     CONSTANT(CLOCAL),    CONSTANT(ISIG),
                     CONSTANT(ICANON),  CONSTANT(NOFLSH),    CONSTANT(ECHO),      CONSTANT(ECHOE),
                     CONSTANT(ECHOK),   CONSTANT(ECHONL),    CONSTANT(VINTR),     CONSTANT(VQUIT),
                     CONSTANT(VERASE),  CONSTANT(VKILL),     CONSTANT(VEOF),      CONSTANT(VEOL),
                     CONSTANT(VMIN),    CONSTANT(VTIME),     CONSTANT(VSTART),    CONSTANT(VSTOP)});
});

const Binding speeds("unix/system/termios#speeds", [](Exports& exports) {
  exports.Constants({CONSTANT(B0),       CONSTANT(B50),      CONSTANT(B75),      CONSTANT(B110),
                     CONSTANT(B134),     CONSTANT(B150),     CONSTANT(B200),     CONSTANT(B300),
                     CONSTANT(B600),     CONSTANT(B1200),    CONSTANT(B1800),    CONSTANT(B2400),
                     CONSTANT(B4800),    CONSTANT(B9600),    CONSTANT(B19200),   CONSTANT(B38400),
                     CONSTANT(B57600),   CONSTANT(B115200),  CONSTANT(B230400),  CONSTANT(B460800),
                     CONSTANT(B500000),  CONSTANT(B576000),  CONSTANT(B921600),  CONSTANT(B1000000),
                     CONSTANT(B1152000), CONSTANT(B1500000), CONSTANT(B2000000), CONSTANT(B2500000),
                     CONSTANT(B3000000), CONSTANT(B3500000), CONSTANT(B4000000)});
});

}  // namespace
}  // namespace core_unix
