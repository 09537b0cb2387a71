#include <sched.h>

#include "sys/addon/binding.h"
#include "unix/process/internal/landlock.h"

#ifndef CLONE_NEWTIME
#define CLONE_NEWTIME 0x80  // Not in glibc before 2.36.
#endif

namespace core_unix {
namespace {

const Binding binding("unix/process/internal/confinement", [](Exports& exports) {
  exports.Constants({CONSTANT(CLONE_NEWCGROUP), CONSTANT(CLONE_NEWIPC), CONSTANT(CLONE_NEWNET),
                     CONSTANT(CLONE_NEWNS), CONSTANT(CLONE_NEWPID), CONSTANT(CLONE_NEWTIME),
                     CONSTANT(CLONE_NEWUSER), CONSTANT(CLONE_NEWUTS),
                     CONSTANT(LANDLOCK_ACCESS_NET_BIND_TCP),
                     CONSTANT(LANDLOCK_ACCESS_NET_CONNECT_TCP)});
});

}  // namespace
}  // namespace core_unix
