#include <sys/file.h>

#include "support/area.h"

namespace core_unix {
namespace {

int Flock(Fd fd, int operation) {
  return RetryOnEintr([&] { return ::flock(fd, operation); });
}

const Area area("unix/lock", [](Exports& exports) {
  exports.Add<Flock>("flock");
  exports.AddJob<Flock>("flockJob");
  exports.Constants({CONSTANT(LOCK_SH), CONSTANT(LOCK_EX), CONSTANT(LOCK_UN), CONSTANT(LOCK_NB)});
});

}  // namespace
}  // namespace core_unix
