// For code that follows symbolic links by itself, and must refuse those that the kernel would.
#pragma once

#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"

namespace core_unix {

constexpr int kMostLinks = 40;

struct Link {
  std::string target;
  // One of /proc's, which leads to an open file whatever its target says.
  bool is_magic = false;
};

// The link at `name`, or EINVAL if that is something else. A nosymfollow mount gives ELOOP, and
// fs.protected_symlinks gives EACCES for a link that `ends_path`.
Outcome<Link> LinkToFollow(Fd directory, const std::string& name, bool ends_path);

}  // namespace core_unix
