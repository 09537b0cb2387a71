#pragma once

#include <atomic>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"
#include "sys/call/deadline.h"

namespace core_unix {

// Which of `events` (and POLLERR, POLLHUP) hold for `fd` now, or a negative errno.
int PollNow(Fd fd, int events);

// 1 if O_NONBLOCK is set, 0 if not, or a negative errno.
int IsNonblocking(Fd fd);

// Waits for `events` within what is left of a socket's SO_RCVTIMEO or SO_SNDTIMEO. Gives EAGAIN
// when that has run out, and otherwise 0.
int AwaitRestOfTimeout(Fd fd, int events, timespec coarse_start);

// Reading the clock before every transfer costs 5%, so it waits until we have set a socket's
// timeout. One that someone else set counts from the first signal.
inline std::atomic<bool> sockets_have_timeouts{false};

// As RetryOnEintr, for a call that may be on a socket, whose timeout would start over each time.
template <typename Call>
auto RetryTransfer(Fd fd, int events, Call call, bool restart = true) {
  std::optional<timespec> start;
  if (sockets_have_timeouts.load(std::memory_order_relaxed))
    start = Deadline::Now(CLOCK_MONOTONIC_COARSE);
  for (;;) {
    const auto status = Status(call());
    if (status != -EINTR || !restart || Cancelled()) return status;
    if (!start) start = Deadline::Now(CLOCK_MONOTONIC_COARSE);
    if (const decltype(status) ended = AwaitRestOfTimeout(fd, events, *start)) return ended;
  }
}

}  // namespace core_unix
