#include "unix/process/internal/child-fds.h"

#include <poll.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <climits>

#include "sys/call/raw-syscall.h"

#ifndef CLOSE_RANGE_CLOEXEC
#define CLOSE_RANGE_CLOEXEC (1U << 2)  // Not in headers before Linux 5.11.
#endif

namespace core_unix {
namespace {

template <typename Action>
int ForEachListed(Fd first, Action action) {
  const Fd directory = raw::Open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory < 0) return directory;
  const int status = raw::ForEachNumbered(directory, [&](Fd fd) {
    if (fd >= first && fd != directory) action(fd);
  });
  raw::Close(directory);
  return status;
}

// Before Linux 5.11 the kernel cannot do it all in one call.
template <typename Action>
int ForEachFrom(Fd first, Action action) {
  if (ForEachListed(first, action) == 0) return 0;
  std::array<uint64_t, 2> limit{};
  const int status = raw::Call(SYS_prlimit64, 0, RLIMIT_NOFILE, nullptr, limit.data());
  for (Fd fd = first; static_cast<uint64_t>(fd) < limit[1]; fd++) action(fd);
  return status;
}

bool CloseRanges(Fd first, const Fd* kept, size_t count) {
  auto next = static_cast<unsigned>(first);
  for (const Fd* each = std::lower_bound(kept, kept + count, first); each != kept + count; each++) {
    const auto spared = static_cast<unsigned>(*each);
    if (spared > next && raw::Call(SYS_close_range, next, spared - 1, 0) < 0) return false;
    next = spared + 1;
  }
  return raw::Call(SYS_close_range, next, UINT_MAX, 0) == 0;
}

bool HasHungUp(Fd fd) {
  pollfd entry{fd, POLLIN, 0};
  timespec no_wait{};
  return raw::Call(SYS_ppoll, &entry, 1, &no_wait) > 0 && (entry.revents & POLLHUP) != 0;
}

struct OpenFile {
  bool operator==(const OpenFile& other) const {
    return flags == other.flags && info.st_dev == other.info.st_dev &&
           info.st_ino == other.info.st_ino;
  }

  int flags = 0;
  struct stat info {};
};

// O_NONBLOCK belongs to the open file, which the parent shares. Opening a pipe again gives the new
// program flags of its own, and leaves the parent's event loop unblocked.
void Reopen(Fd fd, const OpenFile& before) {
  constexpr std::array kLinks{"/proc/self/fd/0", "/proc/self/fd/1", "/proc/self/fd/2"};
  const Fd again = raw::Open(kLinks[fd], (before.flags & O_ACCMODE) | O_NONBLOCK | O_CLOEXEC);
  if (again < 0) return;
  OpenFile after{before.flags};
  // A FIFO that is opened after its writer has left never polls as hung up.
  if (raw::Fstat(again, after.info) == 0 && after == before && HasHungUp(again) == HasHungUp(fd)) {
    raw::Call(SYS_dup3, again, fd, 0);
  }
  raw::Close(again);
}

}  // namespace

int CloseFrom(Fd first, const Fd* kept, size_t count) {
  if (CloseRanges(first, kept, count)) return 0;
  return ForEachFrom(first, [&](Fd fd) {
    if (!std::binary_search(kept, kept + count, fd)) raw::Close(fd);
  });
}

int CloseOnExecFrom(Fd first) {
  if (raw::Call(SYS_close_range, first, UINT_MAX, CLOSE_RANGE_CLOEXEC) == 0) return 0;
  return ForEachFrom(first, [](Fd fd) { raw::Fcntl(fd, F_SETFD, FD_CLOEXEC); });
}

void CloseUnneeded(Fd first_unwanted, Slice<Fd> kept) {
  constexpr Fd kFirst = STDERR_FILENO + 1;
  first_unwanted = std::max(first_unwanted, kFirst);
  const bool closed =
      first_unwanted != INT_MAX && CloseRanges(first_unwanted, kept.data(), kept.size());
  if (closed && first_unwanted == kFirst) return;
  // Tells whether it was open.
  const auto visit = [&](Fd fd) {
    const int flags = raw::Fcntl(fd, F_GETFD);
    const bool unwanted = flags == FD_CLOEXEC || (flags == 0 && fd >= first_unwanted);
    if (unwanted && !std::binary_search(kept.begin(), kept.end(), fd)) raw::Close(fd);
    return flags >= 0;
  };
  if (ForEachListed(kFirst, visit) == 0) return;
  // Without /proc. The limit may be a billion, but the kernel gives out the lowest free number.
  constexpr int kLongestGap = 1024;
  for (Fd fd = kFirst, gap = 0; gap < kLongestGap; fd++) gap = visit(fd) ? 0 : gap + 1;
}

void KeepAcrossExec(Fd fd) { raw::Fcntl(fd, F_SETFD, 0); }

void MakeStdioBlocking() {
  std::array<OpenFile, 3> pipes{};
  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) {
    OpenFile file{raw::Fcntl(fd, F_GETFL)};
    if (file.flags < 0 || (file.flags & O_NONBLOCK) == 0 || raw::Fcntl(fd, F_GETFD) != 0) continue;
    if (raw::Fstat(fd, file.info) == 0 && S_ISFIFO(file.info.st_mode)) {
      // After 2>&1 the two are one open file, and stay one.
      const auto twin = std::find(pipes.begin(), pipes.begin() + fd, file) - pipes.begin();
      pipes[fd] = file;
      if (twin < fd) {
        raw::Call(SYS_dup3, twin, fd, 0);
      } else {
        Reopen(fd, file);
      }
    }
    raw::Fcntl(fd, F_SETFL, file.flags & ~O_NONBLOCK);
  }
}

}  // namespace core_unix
