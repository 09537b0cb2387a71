// What a file passes on to the one that replaces it, which nobody new may then use.
#pragma once

#include <sys/stat.h>

#include <map>
#include <optional>
#include <string>

#include "linux/fs/internal/directory-entry.h"

namespace core_unix {

struct Attributes {
  struct stat info {};
  std::map<std::string, std::string> extended;
};

// Those of a regular file. Anything else is EISDIR or EINVAL.
Outcome<Attributes> ReadAttributes(const DirectoryEntry& entry);

// A status, and the system call that gave it.
struct StepStatus {
  int status = 0;
  const char* syscall = "";
};

// Gives them to a new, private file of ours, with `perm` in place of the mode.
StepStatus ApplyAttributes(Fd file, Attributes old, std::optional<mode_t> perm);

}  // namespace core_unix
