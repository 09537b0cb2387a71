#include <poll.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include <algorithm>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/syscalls.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {
namespace {

ssize_t Sendfile(Fd out, Fd file, off_t pos, size_t len) {
  return RetryTransfer(out, POLLOUT, [&] { return ::sendfile(out, file, &pos, len); });
}

off_t FileSize(Fd file) {
  struct stat info {};
  const int status = RetryOnEintr([&] { return fstat(file, &info); });
  return status < 0 ? status : info.st_size;
}

bool WouldWaitForDisk(Fd file, off_t pos) {
  char byte = 0;
  const iovec vector{&byte, 1};
  const auto high = static_cast<long>(pos >> 32);  // Only 32-bit kernels look at it.
  return Syscall(SYS_preadv2, file, &vector, 1, static_cast<long>(pos), high, RWF_NOWAIT) ==
         -EAGAIN;
}

// Judges by the two ends of the range, since readahead and eviction both work in runs.
bool IsCached(Fd file, off_t pos, off_t len) {
  constexpr off_t kPage = 4096;
  const off_t last = pos + len - 1;
  return !WouldWaitForDisk(file, last) &&
         (last / kPage == pos / kPage || !WouldWaitForDisk(file, pos));
}

// Brings a range into the page cache. Errors are left for sendfile to report.
int Prefetch(Fd file, off_t pos, off_t len) {
  std::vector<char> scratch(size_t{128} * 1024);
  for (const off_t end = pos + len; pos < end;) {
    const size_t size = std::min(scratch.size(), static_cast<size_t>(end - pos));
    const ssize_t count = RetryOnEintr([&] { return pread(file, scratch.data(), size, pos); });
    if (count <= 0) break;
    pos += count;
  }
  return 0;
}

const Binding binding("linux/io/sendfile", [](Exports& exports) {
  exports.Add<Sendfile>("sendfile");
  exports.Add<JobOf<Sendfile>>("sendfileJob");
  exports.Add<FileSize>("fileSize");
  exports.Add<IsCached>("isCached");
  exports.Add<JobOf<Prefetch>>("prefetchJob");
});

}  // namespace
}  // namespace core_unix
