// An offset of -1 is the file's own.
#include <fcntl.h>

#include <algorithm>
#include <cstring>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/async/staging.h"
#include "sys/call/buffer-list.h"
#include "sys/call/musl.h"
#include "unix/io/internal/page-cache.h"

namespace core_unix {
namespace {

constexpr size_t kPage = 4096;

bool IsBuffered(Fd fd) { return (fcntl(fd, F_GETFL) & O_DIRECT) == 0; }

ssize_t ReadVectors(Fd fd, const iovec* list, int count, off_t offset, bool in_memory) {
  if (!in_memory) return ReadIfCached(fd, list, count, offset);
  return Status(offset < 0 ? readv(fd, list, count) : preadv(fd, list, count, offset));
}

// On AMD's Zen 3 the kernel's copy is ten times slower if the target lies 1 to 31 bytes
// further into its page than the source, and malloc puts every large Buffer 16 bytes in. Copying
// twice is then much faster. The file's own offset is taken to be at the start of a page.
bool CopiesSlowly([[maybe_unused]] const iovec& target, [[maybe_unused]] off_t offset) {
#ifdef __x86_64__
  constexpr size_t kWorthIt = size_t{16} * 1024;
  const size_t lead =
      (reinterpret_cast<size_t>(target.iov_base) - std::max<off_t>(offset, 0)) % kPage;
  return target.iov_len >= kWorthIt && lead > 0 && lead < 32 && __builtin_cpu_is("amd");
#else
  return false;
#endif
}

ssize_t ReadNow(Fd fd, const Vectors& vectors, off_t offset, bool in_memory, Env env) {
  const std::vector<iovec>& list = vectors.list;
  if (list.empty() || !CopiesSlowly(list[0], offset))
    return ReadVectors(fd, list.data(), static_cast<int>(list.size()), offset, in_memory);
  JobBuffer spare;
  spare.Allocate(env.raw, list[0].iov_len + kPage);
  const size_t skew = (reinterpret_cast<size_t>(list[0].iov_base) + kPage / 2) % kPage;
  const iovec between{spare.bytes().data + skew, list[0].iov_len};
  const ssize_t count = ReadVectors(fd, &between, 1, offset, in_memory);
  if (count > 0) std::memcpy(list[0].iov_base, between.iov_base, count);
  return count;
}

ssize_t Read(Fd fd, const Staged& stage, off_t offset) {
  const MutableBytes bytes = stage.buffer->bytes();
  return RetryOnEintr([&] {
    return offset < 0 ? read(fd, bytes.data, bytes.size)
                      : pread(fd, bytes.data, bytes.size, offset);
  });
}

ssize_t Write(Fd fd, const Staged& stage, off_t offset) {
  const MutableBytes bytes = stage.buffer->bytes();
  return RetryOnEintr([&] {
    return offset < 0 ? write(fd, bytes.data, bytes.size)
                      : libc::pwrite(fd, bytes.data, bytes.size, offset);
  });
}

const Binding binding("unix/io/internal/disk", [](Exports& exports) {
  exports.Add<IsBuffered>("isBuffered");
  exports.Add<LivesInMemory>("livesInMemory");
  exports.Add<ReadNow>("readNow");
  exports.Add<JobOf<Read>>("readJob");
  exports.Add<JobOf<Write>>("writeJob");
});

}  // namespace
}  // namespace core_unix
