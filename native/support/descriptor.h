#pragma once

#include "support/owned_fd.h"

namespace core_unix {

// Which of `events` (and POLLERR, POLLHUP) hold for `fd` now, or a negative errno.
int PollNow(Fd fd, int events);

// 1 if O_NONBLOCK is set, 0 if not, or a negative errno.
int IsNonblocking(Fd fd);

}  // namespace core_unix
