// The steps that a child takes between clone and exec. It shares the parent's memory then, and may
// run beside it, so a step makes only raw system calls.
#pragma once

#include <optional>
#include <string_view>

#include "sys/addon/owned-fd.h"
#include "sys/call/raw-syscall.h"
#include "unix/process/internal/execve.h"

namespace core_unix {

// What steps leave for the spawner to do last, and what they must leave alone.
struct ChildState {
  Fd report = -1;
  int death_signal = 0;
  raw::SignalSet mask = 0;
  bool drops_capabilities = false;
  std::optional<uint64_t> kept_capabilities{};
  // The Landlock ruleset that is being built.
  Fd ruleset = -1;
  uint64_t denied_file_rights = 0;
};

struct Step {
  enum Trait : unsigned {
    kTakesPath = 1,  // In `bytes`. So it can wait for ever.
    kChangesIds = 2,
    kChangesRoot = 4,      // Or puts files out of reach in another way.
    kDropsFds = 8,         // The program gets none from the first number up.
    kMutesSignals = 16,    // Those in `numbers`.
    kNeedsOwnMemory = 32,  // It fails, or endangers the parent, in a child that shares memory.
  };

  int Number(size_t index) const { return static_cast<int>(numbers[index]); }
  bool Is(unsigned any_of) const { return (traits & any_of) != 0; }

  // Fills in all but `numbers` and `bytes`, and tells whether there is such a kind.
  bool SetKind(std::string_view name);
  int Run(ChildState& child) const;  // Gives a status.

  size_t kind = 0;
  // The first numbers are so many descriptors that it uses, and then so many that it replaces.
  size_t used = 0;
  size_t replaced = 0;
  unsigned traits = 0;
  Slice<int64_t> numbers;
  Slice<char> bytes;  // A NUL follows.
};

// Does what the steps have left for last, once the child has its ids. The status is 0 if all is
// well.
StartFailure FinishSteps(ChildState& child);

// Each sets the real, effective and saved id, and gives a status.
int SetUid(uid_t uid, ChildState& child);
int SetGid(gid_t gid);
int SetGroups(const void* gids, size_t count);

}  // namespace core_unix
