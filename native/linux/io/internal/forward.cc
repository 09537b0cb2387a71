// Moving bytes from one non-blocking stream socket to another. All the sockets of an environment
// share one pipe, which is empty between calls: no more goes in than the receiver has room for,
// and what it refuses after all waits in memory.
#include <fcntl.h>
#include <linux/sock_diag.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <new>
#include <string_view>

#include "sys/addon/binding.h"
#include "sys/addon/environment.h"
#include "sys/addon/shared.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {
namespace {

constexpr int kCopyBytes = 64 * 1024;
constexpr int kPipeBytes = 1024 * 1024;

// Below this, a copy costs less than the extra calls of a splice.
constexpr int kWorthSplicing = 32 * 1024;

// Why a run stopped. kMore is also what a step gives to go on.
enum Stop : uint8_t { kMore, kSrcEmpty, kDstFull, kSrcEnded, kSrcFailed, kDstFailed };

class Workspace final : public Environment::Part {
 public:
  explicit Workspace(Environment& /*environment*/) {}

  // After a failure, it does not try again until the next ClosePipe.
  bool OpenPipe() {
    wanted_ = true;
    if (std::exchange(tried_, true)) return read_end_.ok();
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) == -1) return false;
    OwnedFd read_end(ends[0]);
    OwnedFd write_end(ends[1]);
    // A user who is past fs.pipe-user-pages-soft gets a page or two, which is slower than copying.
    if (fcntl(ends[1], F_SETPIPE_SZ, kPipeBytes) == -1 && fcntl(ends[1], F_GETPIPE_SZ) < kCopyBytes)
      return false;
    read_end_ = std::move(read_end);
    write_end_ = std::move(write_end);
    return true;
  }

  void ClosePipe() {
    read_end_ = OwnedFd();
    write_end_ = OwnedFd();
    tried_ = false;
  }

  bool TakeWanted() { return std::exchange(wanted_, false); }
  void End() override { ClosePipe(); }

  Fd read_end() const { return read_end_.get(); }
  Fd write_end() const { return write_end_.get(); }
  char* buffer() { return buffer_.data(); }

 private:
  OwnedFd read_end_;
  OwnedFd write_end_;
  bool tried_ = false;
  bool wanted_ = false;
  std::array<char, kCopyBytes> buffer_{};
};

// splice has no MSG_NOSIGNAL, and Node ignores SIGPIPE only until someone has listened for it.
class SigpipeBlocked {
 public:
  SigpipeBlocked() {
    sigemptyset(&sigpipe_);
    sigaddset(&sigpipe_, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &sigpipe_, &previous_);
  }
  SigpipeBlocked(const SigpipeBlocked&) = delete;
  SigpipeBlocked& operator=(const SigpipeBlocked&) = delete;
  ~SigpipeBlocked() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

  // Gives whether there was one.
  bool Discard() const {
    const timespec now{};
    return RetryOnEintr([&] { return sigtimedwait(&sigpipe_, nullptr, &now); }) == SIGPIPE;
  }

 private:
  sigset_t sigpipe_{};
  sigset_t previous_{};
};

// About how much `socket` would take now. TCP counts in one field, and Unix sockets in the other.
int64_t RoomIn(Fd socket) {
  std::array<uint32_t, SK_MEMINFO_VARS> memory{};
  socklen_t size = sizeof memory;
  if (getsockopt(socket, SOL_SOCKET, SO_MEMINFO, memory.data(), &size) == -1) return kCopyBytes;
  return int64_t{memory[SK_MEMINFO_SNDBUF]} -
         std::max(memory[SK_MEMINFO_WMEM_QUEUED], memory[SK_MEMINFO_WMEM_ALLOC]);
}

// SO_ERROR alone would also give an ICMP error that TCP is going to recover from.
int PendingError(Fd socket) {
  int error = 0;
  socklen_t size = sizeof error;
  const int events = PollNow(socket, 0);
  if (events > 0 && (events & POLLERR) != 0)
    getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size);
  return -error;
}

// As opposed to a socket, a sandbox or a shortage that rules out only splice.
bool IsConnectionError(ssize_t status) {
  constexpr std::array kOthers{EAGAIN, EINVAL, ENOSYS, ENOTSUP, EPERM, ENOMEM};
  return status < 0 && std::find(kOthers.begin(), kOthers.end(), -status) == kOthers.end();
}

ssize_t Splice(Fd from, Fd to, size_t len) {
  return RetryOnEintr([&] { return splice(from, nullptr, to, nullptr, len, SPLICE_F_NONBLOCK); });
}

class Forwarder {
 public:
  Forwarder(Fd src, Fd dst, std::string first) : src_(src), dst_(dst), held_(std::move(first)) {}

  int moved() const { return moved_; }
  int error() const { return error_; }

  Stop Run(Workspace& space, int budget) {
    moved_ = 0;
    budget_ = budget;
    try {
      return Move(space);
    } catch (const std::bad_alloc&) {
      return Abandon(space, -ENOMEM);
    }
  }

 private:
  Stop Move(Workspace& space) {
    Stop stop = SendHeld();
    while (stop == kMore && budget_ > 0) {
      if (is_bulk_ && space.OpenPipe()) stop = SpliceAll(space);
      // Only recv can say that there is no more: splice also stops at TCP's urgent mark.
      if (stop == kMore && budget_ > 0) stop = Copy(space);
    }
    if (stop == kDstFull) return stop;
    is_bulk_ = moved_ >= kWorthSplicing;
    if (stop != kSrcEmpty || moved_ > 0) return stop;
    // With nothing to send, the wake-up may have been for a reset.
    const int status = PendingError(dst_);
    return status < 0 ? Fail(kDstFailed, status) : stop;
  }

  Stop Fail(Stop stop, ssize_t status) {
    error_ = static_cast<int>(status);
    return stop;
  }

  // For when the pipe may still have bytes, which another connection would get.
  Stop Abandon(Workspace& space, ssize_t status) {
    space.ClosePipe();
    return Fail(kSrcFailed, status);
  }

  void Count(ssize_t bytes) {
    moved_ += static_cast<int>(bytes);
    budget_ -= std::max(static_cast<int>(bytes), kWorthSplicing);
  }

  // Leaves in `bytes` what did not go.
  Stop Send(std::string_view& bytes) {
    while (!bytes.empty()) {
      const ssize_t count =
          RetryOnEintr([&] { return send(dst_, bytes.data(), bytes.size(), MSG_NOSIGNAL); });
      if (count < 0) return count == -EAGAIN ? kDstFull : Fail(kDstFailed, count);
      Count(count);
      bytes.remove_prefix(count);
    }
    return kMore;
  }

  Stop SendHeld() {
    std::string_view rest = std::string_view(held_).substr(held_sent_);
    const Stop stop = Send(rest);
    held_sent_ = rest.empty() ? 0 : held_.size() - rest.size();
    if (rest.empty()) std::string().swap(held_);
    return stop;
  }

  Stop Copy(Workspace& space) {
    const ssize_t count = RetryOnEintr([&] { return recv(src_, space.buffer(), kCopyBytes, 0); });
    if (count == 0) return kSrcEnded;
    if (count < 0) return count == -EAGAIN ? kSrcEmpty : Fail(kSrcFailed, count);
    is_bulk_ = count >= kWorthSplicing;
    std::string_view rest(space.buffer(), count);
    const Stop stop = Send(rest);
    held_ = rest;
    return stop;
  }

  Stop SpliceAll(Workspace& space) {
    std::optional<SigpipeBlocked> blocked;
    for (int64_t room = 0; budget_ > 0;) {
      if (room < kWorthSplicing) room = RoomIn(dst_);
      // TCP announces room only after a send or a poll has found none.
      if (room < kWorthSplicing) return PollNow(dst_, POLLOUT) == 0 ? kDstFull : kMore;
      const ssize_t count = Splice(src_, space.write_end(), std::min<int64_t>(room, kPipeBytes));
      if (count <= 0) return IsConnectionError(count) ? Fail(kSrcFailed, count) : kMore;
      if (!blocked) blocked.emplace();
      const ssize_t sent = Splice(space.read_end(), dst_, count);
      if (sent > 0) Count(sent);
      if (sent < count) return AfterShortSplice(space, count, sent, blocked->Discard());
      room -= sent;
    }
    return kMore;
  }

  Stop AfterShortSplice(Workspace& space, ssize_t count, ssize_t sent, bool had_sigpipe) {
    held_.resize(count - std::max<ssize_t>(sent, 0));
    const ssize_t kept = Status(read(space.read_end(), held_.data(), held_.size()));
    if (kept != static_cast<ssize_t>(held_.size())) return Abandon(space, kept < 0 ? kept : -EIO);
    if (IsConnectionError(sent)) return Fail(kDstFailed, sent);
    const Stop stop = SendHeld();
    // A splice that has moved something swallows the error that stopped it, and EPIPE is left.
    const bool was_reset = stop == kDstFailed && error_ == -EPIPE && sent > 0 && !had_sigpipe;
    return was_reset ? Fail(stop, -ECONNRESET) : stop;
  }

  Fd src_;
  Fd dst_;
  std::string held_;
  size_t held_sent_ = 0;
  bool is_bulk_ = false;
  int budget_ = 0;
  int moved_ = 0;
  int error_ = 0;
};

using Handle = Shared<Forwarder>;

Workspace& WorkspaceOf(Env env) { return Environment::Of(env.raw).Get<Workspace>(); }

Outcome<Handle> Create(Fd src, Fd dst, std::string first, Env env) {
  WorkspaceOf(env);  // Made here, since Run could not report a failure to make it.
  return Handle{std::make_shared<Forwarder>(src, dst, std::move(first))};
}

// Gives why it stopped. `report` gets how much it moved, the status of a failure, and whether it
// wanted the pipe.
int Run(const Handle& forwarder, int budget, Out<int32_t, 3> report, Env env) {
  Workspace& space = WorkspaceOf(env);
  const Stop stop = forwarder->Run(space, budget);
  report[0] = forwarder->moved();
  report[1] = forwarder->error();
  report[2] = static_cast<int32_t>(space.TakeWanted());
  return stop;
}

void ClosePipe(Env env) { WorkspaceOf(env).ClosePipe(); }

const Binding binding("linux/io/internal/forward", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Add<Run>("run");
  exports.Add<ClosePipe>("closePipe");
  exports.Constants({{"MORE", kMore},
                     {"SRC_EMPTY", kSrcEmpty},
                     {"DST_FULL", kDstFull},
                     {"SRC_ENDED", kSrcEnded},
                     {"SRC_FAILED", kSrcFailed}});
});

}  // namespace
}  // namespace core_unix
