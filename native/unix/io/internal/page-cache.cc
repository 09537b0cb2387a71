#include "unix/io/internal/page-cache.h"

#include <fcntl.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>

#include <array>
#include <atomic>
#include <string_view>

#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

ssize_t Preadv2(Fd fd, const iovec* vectors, size_t count, off_t pos, int flags) {
  const auto high = static_cast<long>(pos >> 32);  // Only 32-bit kernels look at it.
  return Status(syscall(SYS_preadv2, fd, vectors, count, static_cast<long>(pos), high, flags));
}

// gVisor takes any flag on a pipe, and RWF_NOWAIT on a file without heeding it.
bool HeedsFlags() {
  constexpr int kNoSuchFlag = 1 << 30;
  static std::atomic<int> known{-1};
  std::array<Fd, 2> ends{};
  if (known < 0 && pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) == 0) {
    const OwnedFd reader(ends[0]);
    const OwnedFd writer(ends[1]);
    char byte = 0;
    const iovec vector{&byte, 1};
    known = Preadv2(reader.get(), &vector, 1, -1, kNoSuchFlag) == -ENOTSUP ? 1 : 0;
  }
  return known == 1;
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
  if (!HeedsFlags()) return -ENOTSUP;
  const ssize_t status = Preadv2(file, vectors, count, pos, RWF_NOWAIT);
  return status == 0 && gives_false_ends ? -EAGAIN : status;
}

// Only those have seals. fstatfs could tell too, but may itself wait for a server.
bool LivesInMemory(Fd file) {
  struct sysinfo system {};
  return fcntl(file, F_GET_SEALS) != -1 && sysinfo(&system) == 0 && system.totalswap == 0;
}

}  // namespace core_unix
