#include <unistd.h>

#include <csignal>

#include "support/area.h"

namespace core_unix {
namespace {

int Kill(pid_t pid, int signal) { return Status(::kill(pid, signal)); }

const Area area("unix/process", [](Exports& exports) {
  exports.Add<::getpid>("getpid");
  exports.Add<::getppid>("getppid");
  exports.Add<Kill>("kill");
});

}  // namespace
}  // namespace core_unix
