// Which mounts can open and close a cached file without asking a server. fstatfs tells, but may
// itself ask one, so jobs find out and the event loop only looks up what they found.
#pragma once

#include <sys/types.h>

#include "sys/addon/owned-fd.h"

namespace core_unix {

struct KnownFile {
  mode_t type = 0;  // S_IFREG and the like.
  bool is_local = false;
};

// Never waits, and takes an O_PATH descriptor. It is not local unless LearnIfLocal has said so.
KnownFile WhatIsKnownOf(Fd file);

// Whether the file is on a local file system, which is remembered for its mount. May wait.
bool LearnIfLocal(Fd file);

}  // namespace core_unix
