// Signalling all that is below the keeper, and nothing else, though pids are reused meanwhile.
#pragma once

#include <sys/types.h>

#include "sys/addon/owned-fd.h"

namespace core_unix::keeper {

// Gives /proc, or a negative status. Another pid namespace's, which would name strangers, is
// ENOENT.
Fd OpenProc();

struct Sweep {
  bool reached_new = false;  // A process got the signal for the first time.
  pid_t refused_by = 0;      // One that the keeper may not signal.
};

// Signals each child of the keeper that has not had the signal, with all that is below it. So what
// a process starts in answer to the signal is left to do its work, unless it is orphaned. SIGKILL
// goes to every descendant each time.
Sweep SignalDescendants(Fd proc, int signal);

// Has the next sweep begin afresh.
void ForgetSignalled();

}  // namespace core_unix::keeper
