#pragma once

#include <sys/stat.h>

#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"

namespace core_unix {

// Where a file is, or would be made. The directory is open with O_PATH.
struct DirectoryEntry {
  OwnedFd Open(int flags) const;

  OwnedFd directory;
  std::string name;
};

// Follows the links at the end of `path` as open(2) would. A magic link to a file that has no such
// name is ENOENT.
Outcome<DirectoryEntry> FindEntry(Fd base, const std::string& path);

inline bool IsSameFile(const struct stat& a, const struct stat& b) {
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

}  // namespace core_unix
