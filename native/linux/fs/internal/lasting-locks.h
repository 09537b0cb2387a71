// A flock is on a file and not on its name, so a rename would leave the name free for anyone to
// lock. The locks that are registered here are taken on the new file first.
#pragma once

#include <sys/stat.h>

#include "linux/fs/internal/temporary-file.h"

namespace core_unix {

// Locks `successor` for each holder of `old` in this process, until that holder lets go.
int ExtendLocks(const struct stat& old, const TemporaryFile& successor);

}  // namespace core_unix
