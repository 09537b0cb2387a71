// The little that the keeper needs of a C library.
#pragma once

#include <sys/types.h>

#include <cstddef>

namespace core_unix::keeper {

int Main(const char* const* argv);

// Gives a status.
pid_t Fork();

// Gives null if it fails.
char* MapShared(int fd, size_t size);

}  // namespace core_unix::keeper
