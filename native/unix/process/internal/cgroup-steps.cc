#include <linux/magic.h>
#include <sys/statfs.h>

#include "unix/process/internal/confining-steps.h"

namespace core_unix {

// The child must have its own memory by now. Were the group to run out while the two still shared
// it, the kernel would kill the parent along with the child.
int JoinCgroup(const Step& step, ChildState& /*child*/) {
  const Fd group = raw::Open(step.bytes.data(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (group < 0) return group;
  struct statfs system {};
  int status = raw::Call(SYS_fstatfs, group, &system);
  if (status == 0 && system.f_type != CGROUP2_SUPER_MAGIC) status = -EINVAL;
  const Fd members =
      status < 0 ? status : raw::Call(SYS_openat, group, "cgroup.procs", O_WRONLY | O_CLOEXEC);
  raw::Close(group);
  if (members < 0) return members;
  status = raw::Call(SYS_write, members, "0", 1);
  raw::Close(members);
  return status;
}

}  // namespace core_unix
