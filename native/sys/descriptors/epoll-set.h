#pragma once

#include "sys/addon/callback.h"
#include "sys/addon/environment.h"

namespace core_unix {

// One epoll set, which the event loop watches as a single descriptor. Giving libuv the awaited
// descriptors themselves would set O_NONBLOCK on them, and fail for those that Node already
// watches.
class EpollSet final : public Environment::Part {
 public:
  explicit EpollSet(Environment& environment);

  Fd fd() const { return epoll_.get(); }
  Callback& on_ready() { return on_ready_; }

  // Sets the edge-triggered events for `fd`; none takes it out of the set. `known` is a hint that
  // it is in the set already.
  int Watch(Fd fd, uint32_t events, bool known);

  // Puts an empty set in place of the one that a forked child shares with its parent.
  int AfterFork();

  void End() override;

 private:
  int Start();

  Environment& environment_;
  Callback on_ready_;
  OwnedFd epoll_;
  bool started_ = false;
};

}  // namespace core_unix
