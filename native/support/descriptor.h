#pragma once

#include "support/deadline.h"
#include "support/owned_fd.h"
#include "support/status.h"

namespace core_unix {

// Which of `events` (and POLLERR, POLLHUP) hold for `fd` now, or a negative errno.
int PollNow(Fd fd, int events);

// 1 if O_NONBLOCK is set, 0 if not, or a negative errno.
int IsNonblocking(Fd fd);

// Waits for `events` within what is left of a socket's SO_RCVTIMEO or SO_SNDTIMEO. Gives EAGAIN
// when that has run out, and otherwise 0.
int AwaitRestOfTimeout(Fd fd, int events, timespec coarse_start);

// As RetryOnEintr, for a call that may be on a socket, whose timeout would start over each time.
template <typename Call>
auto RetryTransfer(Fd fd, int events, Call call, bool restart = true) {
  const timespec start = Deadline::Now(CLOCK_MONOTONIC_COARSE);  // A few nanoseconds.
  for (;;) {
    const auto status = Status(call());
    if (status != -EINTR || !restart || Cancelled()) return status;
    if (const decltype(status) ended = AwaitRestOfTimeout(fd, events, start)) return ended;
  }
}

}  // namespace core_unix
