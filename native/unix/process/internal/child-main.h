// All that a child does between clone and exec, worked out beforehand by its parent.
#pragma once

#include <climits>

#include "unix/process/internal/dumpable.h"
#include "unix/process/internal/preexec.h"

namespace core_unix {

// Who a child is to become, where that is looked up after it has been made. These are three more
// steps.
struct Identity {
  static constexpr size_t kMostGroups = 65536;
  static constexpr uint32_t kUnchanged = UINT32_MAX;

  uint32_t group_count;
  gid_t gid;
  uid_t uid;
  std::array<gid_t, kMostGroups> groups;
};

struct ChildPlan {
  Command command;
  Slice<Step> steps;
  pid_t parent = 0;
  // A thread whose end the child awaits, so as to belong to the main thread.
  pid_t interim_parent = 0;
  // What it gets when its parent ends, unless a step says otherwise.
  int death_signal = 0;

  // The child writes a StartFailure here, or closes it by exec.
  Fd report = -1;
  // It waits for a byte here before it reads `identity`.
  Fd identity_known = -1;
  const Identity* identity = nullptr;
  std::array<Fd, 2> parents_ends{-1, -1};
  DumpableGuard* dumpable = nullptr;
  // For a fork, whose copy of our memory another child may have hidden. It needs its /proc/self.
  bool unhides_memory = false;
  // Set by the child. The parent sees it only if they share memory, which under QEMU they do not.
  std::atomic<bool> has_run{false};

  // One that may wait first closes what it does not need: our locks, ports and other children's
  // pipes.
  bool may_wait = false;
  std::atomic<int32_t> has_let_go{0};
  Fd letting_go = -1;  // A fork cannot set that for us, and closes this instead.
  Slice<Fd> needed;    // Sorted.
  Fd first_unwanted = INT_MAX;
  // The signals that stay blocked until the steps are over.
  raw::SignalSet held = raw::SetOf({SIGTSTP, SIGTTIN, SIGTTOU});
};

// Tells the parent, and gives the code to exit with.
int GiveUp(Fd report, const StartFailure& failure);

// Closes what `kept` does not list, and tells the parent so.
void LetGo(ChildPlan& plan, Slice<Fd> kept);

// For clone, with every signal blocked.
int ChildMain(void* plan);

}  // namespace core_unix
