#include <fcntl.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"

namespace core_unix {
namespace {

// The lock's type, and the whence, start and length of its range.
using Request = std::tuple<int16_t, int16_t, off_t, off_t>;

struct flock Encode(const Request& request) {
  struct flock lock {};
  std::tie(lock.l_type, lock.l_whence, lock.l_start, lock.l_len) = request;
  return lock;
}

int Set(Fd fd, int command, const Request& request) {
  struct flock lock = Encode(request);
  return RetryOnEintr([&] { return fcntl(fd, command, &lock); });
}

// The type, start, length and pid of a lock that is in the way; the type is F_UNLCK if none is.
Outcome<std::tuple<int, off_t, off_t, pid_t>> Test(Fd fd, int command, const Request& request) {
  struct flock lock = Encode(request);
  if (RetryOnEintr([&] { return fcntl(fd, command, &lock); }) < 0) return Failure{};
  return std::tuple<int, off_t, off_t, pid_t>(lock.l_type, lock.l_start, lock.l_len, lock.l_pid);
}

const Binding binding("unix/fs/internal/record-lock", [](Exports& exports) {
  exports.Add<Set>("set");
  exports.Add<JobOf<Set>>("setJob");
  exports.Add<Test>("test");
  exports.Add<JobOf<Test>>("testJob");
  exports.Constants({CONSTANT(F_SETLK), CONSTANT(F_SETLKW), CONSTANT(F_GETLK),
                     CONSTANT(F_OFD_SETLK), CONSTANT(F_OFD_SETLKW), CONSTANT(F_OFD_GETLK),
                     CONSTANT(F_RDLCK), CONSTANT(F_WRLCK), CONSTANT(F_UNLCK), CONSTANT(SEEK_SET),
                     CONSTANT(SEEK_CUR)});
});

}  // namespace
}  // namespace core_unix
