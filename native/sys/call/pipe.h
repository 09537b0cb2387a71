#pragma once

#include <unistd.h>

#include <array>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"

namespace core_unix {

// Both ends of a new pipe. If pipe2 fails, each end holds its status.
struct OwnedPipe {
  explicit OwnedPipe(int flags) {
    std::array<Fd, 2> ends{};
    const int status = Status(::pipe2(ends.data(), flags));
    reader = OwnedFd(status < 0 ? status : ends[0]);
    writer = OwnedFd(status < 0 ? status : ends[1]);
  }

  bool ok() const { return reader.ok(); }

  OwnedFd reader;
  OwnedFd writer;
};

}  // namespace core_unix
