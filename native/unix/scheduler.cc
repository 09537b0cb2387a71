#include <sched.h>

#include "support/area.h"

namespace core_unix {
namespace {

const Area area("unix/scheduler", [](Exports& exports) {
  exports.Constants({CONSTANT(SCHED_OTHER), CONSTANT(SCHED_BATCH), CONSTANT(SCHED_IDLE),
                     CONSTANT(SCHED_FIFO), CONSTANT(SCHED_RR)});
});

}  // namespace
}  // namespace core_unix
