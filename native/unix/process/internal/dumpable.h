// A child that gives up privileges while it shares our memory marks that memory as not dumpable, so
// that its new user cannot trace it. That would cost this process its core dumps and the use of
// /proc/self.
#pragma once

#include <sys/prctl.h>

#include <atomic>
#include <cstdint>

#include "sys/call/raw-syscall.h"

namespace core_unix {

// One for each such child. The last to go makes the process dumpable again, if it would have been.
class DumpableGuard {
 public:
  DumpableGuard();
  DumpableGuard(const DumpableGuard&) = delete;
  DumpableGuard& operator=(const DumpableGuard&) = delete;
  ~DumpableGuard();

  // In the child, before it gives anything up.
  void HideMemory() {
    if (raw::Call(SYS_prctl, PR_GET_DUMPABLE) != 1) return;
    was_dumpable_ = true;
    raw::Call(SYS_prctl, PR_SET_DUMPABLE, 0);
  }

 private:
  int64_t refusals_ = 0;
  int64_t ids_;
  std::atomic<bool> was_dumpable_{false};
};

// Whether the process is dumpable, or will be again when the last guard has gone.
bool IsDumpableButForGuards();

// PR_SET_DUMPABLE, which no guard undoes. Turning it on waits for the last guard. Gives a status.
int SetDumpable(bool on);

}  // namespace core_unix
