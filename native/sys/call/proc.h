#pragma once

#include <fcntl.h>

#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {

// A path to an open file, for calls that refuse an O_PATH descriptor. It needs /proc.
inline std::string ProcPath(Fd fd) { return "/proc/self/fd/" + std::to_string(fd); }

// Gives `visit` each pid or thread id in a directory of /proc, or none if that cannot be read.
template <typename Visit>
void ForEachIdIn(const char* path, Visit visit) {
  const OwnedFd directory(raw::Open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (directory.ok()) raw::ForEachNumbered(directory.get(), visit);
}

}  // namespace core_unix
