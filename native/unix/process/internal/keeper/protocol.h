// What the addon and the keeper say to each other. They are always of one build.
#pragma once

#include <sys/resource.h>

#include "unix/process/internal/child-main.h"
#include "unix/process/internal/keeper/held-capabilities.h"

namespace core_unix::keeper {

// Asks the keeper to end the tree: `signal` now, and SIGKILL after so long.
struct Ending {
  int signal = 0;
  int64_t grace_ns = 0;
};

// The start of a file that the keeper maps. Each pointer in the file is an offset until then.
struct Plan {
  // The offset and length of a list of where those pointers are.
  size_t pointers_at = 0;
  size_t pointer_count = 0;

  ChildPlan* child = nullptr;
  // A SOCK_SEQPACKET socket that brings each Ending, and takes the News.
  Fd socket = -1;
  Ending after_program;
  // The first signal once the owner has gone, and a cgroup to remove then, unless it is empty.
  int parting_signal = 0;
  const char* cgroup = nullptr;
  // For a program that takes a group of its own. With its parent in another session that would be
  // an orphaned group, which SIGTSTP does not stop.
  bool stays_in_session = false;
  HeldCapabilities capabilities;
};

struct News {
  enum Kind : int32_t {
    kStarted,  // The program has this pid.
    kEnded,    // The program has ended, and is about to be reaped.
    kRefused,  // The keeper may not signal the program, and has ended all that it can.
    kGaveUp,   // It exits and leaves this process, which it may not signal.
  };

  Kind kind = kStarted;
  pid_t pid = 0;
  int32_t how = 0;  // One of the CLD_ codes.
  int32_t code = 0;
  rusage usage{};
};

}  // namespace core_unix::keeper
