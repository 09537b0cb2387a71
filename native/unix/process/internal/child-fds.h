// What a child does to its descriptors between clone and exec. Each leaves the C library alone.
#pragma once

#include "sys/addon/owned-fd.h"
#include "unix/process/internal/slice.h"

namespace core_unix {

// Closes every descriptor from `first` up but those in `kept`, which is sorted. Gives a status.
int CloseFrom(Fd first, const Fd* kept, size_t count);

int CloseOnExecFrom(Fd first);

// Closes now what exec would close, and all from `first_unwanted` up, but for those in `kept`.
void CloseUnneeded(Fd first_unwanted, Slice<Fd> kept);

// Node marks descriptors 0 to 2 close-on-exec.
void KeepAcrossExec(Fd fd);

// Node makes its standard pipes and sockets non-blocking, which few programs can bear.
void MakeStdioBlocking();

}  // namespace core_unix
