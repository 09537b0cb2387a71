#include <sys/resource.h>

#include "support/area.h"

namespace core_unix {
namespace {

const Area area("unix/rlimit", [](Exports& exports) {
  exports.Constants({
      CONSTANT(RLIMIT_AS),
      CONSTANT(RLIMIT_CORE),
      CONSTANT(RLIMIT_CPU),
      CONSTANT(RLIMIT_DATA),
      CONSTANT(RLIMIT_FSIZE),
      CONSTANT(RLIMIT_LOCKS),
      CONSTANT(RLIMIT_MEMLOCK),
      CONSTANT(RLIMIT_MSGQUEUE),
      CONSTANT(RLIMIT_NICE),
      CONSTANT(RLIMIT_NOFILE),
      CONSTANT(RLIMIT_NPROC),
      CONSTANT(RLIMIT_RSS),
      CONSTANT(RLIMIT_RTPRIO),
      CONSTANT(RLIMIT_RTTIME),
      CONSTANT(RLIMIT_SIGPENDING),
      CONSTANT(RLIMIT_STACK),
  });
});

}  // namespace
}  // namespace core_unix
