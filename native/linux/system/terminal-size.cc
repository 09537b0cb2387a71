#include <sys/ioctl.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

Outcome<std::tuple<int, int>> GetSize(Fd fd) {
  winsize size{};
  if (ioctl(fd, TIOCGWINSZ, &size) == -1) return Failure{};
  return std::tuple<int, int>(size.ws_row, size.ws_col);
}

int SetSize(Fd fd, uint16_t rows, uint16_t cols) {
  const winsize size{rows, cols, 0, 0};
  return Status(ioctl(fd, TIOCSWINSZ, &size));
}

const Binding binding("linux/system/terminal-size", [](Exports& exports) {
  exports.Add<GetSize>("getSize");
  exports.Add<SetSize>("setSize");
});

}  // namespace
}  // namespace core_unix
