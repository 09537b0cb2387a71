#include <sys/file.h>

#include "sys/addon/binding.h"
#include "sys/addon/registers.h"
#include "sys/async/bind-job.h"

namespace core_unix {
namespace {

int Flock(Fd fd, int operation) {
  return RetryOnEintr([&] { return ::flock(fd, operation); });
}

// Gives 1 if someone else had the lock.
int AwaitFlock(Fd fd, int operation) {
  int status = Flock(fd, operation | LOCK_NB);
  if (status != -EWOULDBLOCK) return status;
  status = Flock(fd, operation);
  return status == 0 ? 1 : status;
}

const Binding binding("unix/fs/flock", [](Exports& exports) {
  exports.Add<InRegisters<Flock>>("flock");
  exports.Add<JobOf<AwaitFlock>>("flockJob");
  exports.Constants({CONSTANT(LOCK_SH), CONSTANT(LOCK_EX), CONSTANT(LOCK_UN), CONSTANT(LOCK_NB)});
});

}  // namespace
}  // namespace core_unix
