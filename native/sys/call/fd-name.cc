#include <unistd.h>

#include <climits>

#include "sys/addon/binding.h"
#include "sys/call/proc.h"

namespace core_unix {
namespace {

// The kernel answers from memory, whatever the file system.
Outcome<std::string> NameOf(Fd fd) {
  std::array<char, PATH_MAX> name;
  const ssize_t length = readlink(ProcPath(fd).c_str(), name.data(), name.size());
  if (length == -1) return Failure{};
  return std::string(name.data(), length);
}

const Binding binding("sys/call/fd-name", [](Exports& exports) { exports.Add<NameOf>("nameOf"); });

}  // namespace
}  // namespace core_unix
