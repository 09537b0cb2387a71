// What can be read from a file without waiting for a disk or a server.
#pragma once

#include <sys/uio.h>

#include "sys/addon/owned-fd.h"

namespace core_unix {

// preadv2 with RWF_NOWAIT, at the file's own offset if `pos` is -1. Gives EAGAIN if the first byte
// is not cached. Any other error says nothing either way: FUSE, NFS, overlayfs and tmpfs give
// ENOTSUP. With O_DIRECT it waits all the same.
ssize_t ReadIfCached(Fd file, const iovec* vectors, size_t count, off_t pos);

// Whether it is on tmpfs or is a memfd, and cannot be swapped out.
bool LivesInMemory(Fd file);

}  // namespace core_unix
