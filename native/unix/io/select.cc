// select on top of ppoll, which has no limit on a descriptor's number.
#include <poll.h>

#include <csignal>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/deadline.h"
#include "sys/call/time.h"
#include "sys/descriptors/fd-state.h"

namespace core_unix {
namespace {

// What select(2) counts as ready for each of its three sets.
int AsSelectSees(int events) {
  if ((events & (POLLHUP | POLLERR)) != 0) events |= POLLIN;
  if ((events & POLLERR) != 0) events |= POLLOUT;
  return events;
}

// `entries` has each descriptor and its events, which become those that hold. Gives how many hold.
int Select(View<int32_t> entries, const std::optional<timespec>& timeout, bool restart,
           const std::optional<std::vector<int>>& blocked) {
  std::vector<pollfd> polled(entries.size / 2);
  for (size_t i = 0; i < polled.size(); i++)
    polled[i] = {entries.data[2 * i], static_cast<int16_t>(entries.data[2 * i + 1]), 0};
  sigset_t mask;
  sigemptyset(&mask);
  for (const int signal : blocked.value_or(std::vector<int>())) sigaddset(&mask, signal);

  for (Deadline deadline(timeout);;) {
    const int status = RetryOnEintr(
        [&] {
          return ppoll(polled.data(), polled.size(), deadline.Left(), blocked ? &mask : nullptr);
        },
        restart);
    if (status < 0) return status;
    int ready = 0;
    for (size_t i = 0; i < polled.size(); i++) {
      if ((polled[i].revents & POLLNVAL) != 0) return -EBADF;
      entries.data[2 * i + 1] = AsSelectSees(polled[i].revents) & polled[i].events;
      if (entries.data[2 * i + 1] != 0) ready++;
      // A hang-up that nobody asked about would wake us for ever.
      if (polled[i].revents != 0) polled[i].fd = -1;
    }
    if (ready > 0 || status == 0) return ready;
  }
}

const Binding binding("unix/io/select", [](Exports& exports) {
  exports.Add<Select>("select");
  exports.Add<JobOf<PollNow>>("pollJob");
});

}  // namespace
}  // namespace core_unix
