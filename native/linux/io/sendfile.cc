#include <fcntl.h>
#include <poll.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/syscalls.h"
#include "sys/descriptors/fd-state.h"
#include "unix/io/internal/page-cache.h"

namespace core_unix {
namespace {

ssize_t Sendfile(Fd out, Fd file, off_t pos, size_t len) {
  return RetryTransfer(out, POLLOUT, [&] { return ::sendfile(out, file, &pos, len); });
}

off_t FileSize(Fd file) {
  struct stat info {};
  const int status = RetryOnEintr([&] { return fstat(file, &info); });
  if (status < 0) return status;
  return S_ISDIR(info.st_mode) ? -EISDIR : info.st_size;
}

// 1 if the byte at `pos` is cached, and 0 past the end.
int Probe(Fd file, off_t pos) {
  char byte = 0;
  const iovec vector{&byte, 1};
  return static_cast<int>(ReadIfCached(file, &vector, 1, pos));
}

// ENOTSUP where fstat might wait. The file systems that know RWF_NOWAIT are the local ones.
off_t FileSizeNow(Fd file) {
  constexpr off_t kPastTheEnd = off_t{1} << 53;
  const int status = Probe(file, kPastTheEnd);
  return status >= 0 || status == -EAGAIN || LivesInMemory(file) ? FileSize(file) : -ENOTSUP;
}

// cachestat(2) needs Linux 6.5, and a file that we own or may write. Without it we take samples.
bool MiddleIsCached(Fd file, off_t pos, off_t len, off_t pages) {
  const std::array<off_t, 2> range{pos, len};
  std::array<off_t, 5> counts{};  // The first is of cached pages.
  if (Syscall(SYS_cachestat, file, range.data(), counts.data(), 0) == 0) return counts[0] >= pages;
  constexpr off_t kStep = off_t{64} * 1024;
  for (off_t at = kStep; at < len; at += kStep) {
    if (Probe(file, pos + at) != 1) return false;
  }
  return true;
}

// Whether sendfile can read the range without waiting. The ends are probed in any case, since
// cachestat also counts pages that are still on their way from the disk.
bool IsCached(Fd file, off_t pos, off_t len) {
  static const off_t kPage = sysconf(_SC_PAGESIZE);
  const int first = Probe(file, pos);
  if (first != 1) return first == 0 || (first != -EAGAIN && LivesInMemory(file));
  const off_t last = pos + len - 1;
  const off_t pages = last / kPage - pos / kPage + 1;
  if (pages > 1 && Probe(file, last) != 1) return false;
  return pages <= 2 || MiddleIsCached(file, pos, len, pages);
}

// Sends the start of `head` and then the range, in as few segments as they fit, and gives how much
// of the two went. That is nothing unless the range is cached. `out` must be a non-blocking socket.
ssize_t SendIfCached(Fd out, Bytes head, size_t head_length, Fd file, off_t pos, off_t len) {
  if (head_length > head.size || !IsCached(file, pos, len)) return 0;
  const ssize_t sent = send(out, head.data, head_length, MSG_MORE | MSG_DONTWAIT | MSG_NOSIGNAL);
  if (sent != static_cast<ssize_t>(head_length)) return std::max<ssize_t>(sent, 0);
  return sent + std::max<ssize_t>(::sendfile(out, file, &pos, len), 0);
}

// The same for a body that is in memory.
ssize_t SendWithHead(Fd out, Bytes head, size_t head_length, Bytes body) {
  if (head_length > head.size) return 0;
  std::array<iovec, 2> parts{
      {{const_cast<char*>(head.data), head_length}, {const_cast<char*>(body.data), body.size}}};
  msghdr message{};
  message.msg_iov = parts.data();
  message.msg_iovlen = parts.size();
  return std::max<ssize_t>(sendmsg(out, &message, MSG_DONTWAIT | MSG_NOSIGNAL), 0);
}

const Binding binding("linux/io/sendfile", [](Exports& exports) {
  exports.Add<Sendfile>("sendfile");
  exports.Add<JobOf<Sendfile>>("sendfileJob");
  exports.Add<FileSizeNow>("fileSizeNow");
  exports.Add<JobOf<FileSize>>("fileSizeJob");
  exports.Add<IsCached>("isCached");
  exports.Add<SendIfCached>("sendIfCached");
  exports.Add<SendWithHead>("sendWithHead");
});

}  // namespace
}  // namespace core_unix
