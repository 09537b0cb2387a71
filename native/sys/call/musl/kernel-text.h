#pragma once

#include <fcntl.h>

#include <array>
#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"

namespace core_unix::libc {

// A small file of /proc or /sys, or "" where it cannot be read.
inline std::string KernelText(const char* path) {
  const OwnedFd file(Status(open(path, O_RDONLY | O_CLOEXEC)));
  std::array<char, 4096> text{};
  const ssize_t size = file.ok() ? read(file.get(), text.data(), text.size()) : 0;
  return size > 0 ? std::string(text.data(), size) : "";
}

}  // namespace core_unix::libc
