#include "unix/io/internal/page-cache.h"

#include <fcntl.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>

#include <string_view>

#include "sys/call/gvisor.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

ssize_t Preadv2(Fd fd, const iovec* vectors, size_t count, off_t pos, int flags) {
  const auto high = static_cast<long>(pos >> 32);  // Only 32-bit kernels look at it.
  return Status(syscall(SYS_preadv2, fd, vectors, count, static_cast<long>(pos), high, flags));
}

// See BUGS in preadv2(2).
bool GivesFalseEnds() {
  utsname system{};
  uname(&system);
  const std::string_view release = system.release;
  return release.substr(0, 4) == "5.9." || release.substr(0, 5) == "5.10.";
}

}  // namespace

ssize_t ReadIfCached(Fd file, const iovec* vectors, size_t count, off_t pos) {
  static const bool gives_false_ends = GivesFalseEnds();
  if (!HeedsIoFlags()) return -ENOTSUP;
  const ssize_t status = Preadv2(file, vectors, count, pos, RWF_NOWAIT);
  return status == 0 && gives_false_ends ? -EAGAIN : status;
}

// Only those have seals. fstatfs could tell too, but may itself wait for a server.
bool LivesInMemory(Fd file) {
  struct sysinfo system {};
  return fcntl(file, F_GET_SEALS) != -1 && sysinfo(&system) == 0 && system.totalswap == 0;
}

}  // namespace core_unix
