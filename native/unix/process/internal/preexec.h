// The steps that a child takes between clone and exec. It shares the parent's memory then, and may
// run beside it, so a step makes only raw system calls.
#pragma once

#include <string>
#include <vector>

#include "sys/addon/convert.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {

// What steps leave for the spawner to do last, and what they must leave alone.
struct ChildState {
  Fd report = -1;
  int death_signal = 0;
  raw::SignalSet mask = 0;
  bool drops_capabilities = false;
};

// From JavaScript: [kind, numbers, bytes].
struct Step {
  using JsForm = std::tuple<std::string, std::vector<int64_t>, std::string>;

  enum Trait : unsigned {
    kTakesPath = 1,  // In `bytes`. So it can wait for ever.
    kChangesIds = 2,
    kChangesRoot = 4,
    kDropsFds = 8,       // The program gets none from the first number up.
    kMutesSignals = 16,  // Those in `numbers`.
  };

  int Number(size_t index) const { return static_cast<int>(numbers[index]); }
  bool Is(unsigned any_of) const { return (traits & any_of) != 0; }

  int (*run)(const Step&, ChildState&) = nullptr;  // Gives a status.
  // The first numbers are so many descriptors that it uses, and then so many that it replaces.
  size_t used = 0;
  size_t replaced = 0;
  unsigned traits = 0;
  std::vector<int64_t> numbers;
  std::string bytes;
};

bool FromJs(Js js, napi_value value, Step& out);

// Each sets the real, effective and saved id, and gives a status.
int SetUid(uid_t uid, ChildState& child);
int SetGid(gid_t gid);
int SetGroups(const void* gids, size_t count);

}  // namespace core_unix
