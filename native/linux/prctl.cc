#include <sys/prctl.h>

#include "support/area.h"

namespace core_unix {
namespace {

int Set(int option, long value) { return Status(prctl(option, value, 0L, 0L, 0L)); }

int GetThroughPointer(int option) {
  int value = 0;
  return prctl(option, &value, 0L, 0L, 0L) == -1 ? -errno : value;
}

const Area area("linux/prctl", [](Exports& exports) {
  exports.Add<Set>("set");
  exports.Add<GetThroughPointer>("getThroughPointer");
  exports.Constants({CONSTANT(PR_SET_PDEATHSIG), CONSTANT(PR_GET_PDEATHSIG)});
});

}  // namespace
}  // namespace core_unix
