#pragma once

#include <unistd.h>

#include <utility>

namespace core_unix {

// A borrowed descriptor.
using Fd = int;

// A descriptor that closes itself, or the negative status of the call that failed to make one.
// Returning it to JavaScript passes it to the environment, so no path between the two leaks it.
class OwnedFd {
 public:
  OwnedFd() = default;
  explicit OwnedFd(int status) : status_(status) {}
  OwnedFd(OwnedFd&& other) noexcept : status_(other.Release()) {}
  OwnedFd& operator=(OwnedFd&& other) noexcept {
    std::swap(status_, other.status_);
    return *this;
  }
  ~OwnedFd() {
    if (ok()) ::close(status_);
  }

  bool ok() const { return status_ >= 0; }
  int get() const { return status_; }
  int Release() { return std::exchange(status_, -1); }

 private:
  int status_ = -1;
};

}  // namespace core_unix
