#include <fcntl.h>
#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/libc.h"

namespace core_unix {
namespace {

// It returns its error, and leaves errno alone.
int Fadvise(Fd fd, off_t pos, off_t len, int advice) {
  return -posix_fadvise(fd, pos, len, advice);
}

const Binding binding("linux/fs/page-cache", [](Exports& exports) {
  exports.Add<Fadvise>("fadvise");
  exports.Add<JobOf<Fadvise>>("fadviseJob");
  exports.Add<Libc<::syncfs>>("syncfs");
  exports.Add<JobOf<Libc<::syncfs>>>("syncfsJob");
  exports.Constants({CONSTANT(POSIX_FADV_NORMAL), CONSTANT(POSIX_FADV_SEQUENTIAL),
                     CONSTANT(POSIX_FADV_RANDOM), CONSTANT(POSIX_FADV_NOREUSE),
                     CONSTANT(POSIX_FADV_WILLNEED), CONSTANT(POSIX_FADV_DONTNEED)});
});

}  // namespace
}  // namespace core_unix
