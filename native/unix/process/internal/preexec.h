// The steps that a child takes between clone and exec. It shares the parent's memory then, so a
// step may not allocate, lock, or use a libc function that talks to other threads.
#pragma once

#include <csignal>
#include <string>
#include <vector>

#include "sys/addon/convert.h"

namespace core_unix {

// What steps leave for the spawner to do last, and what they must leave alone.
struct ChildState {
  Fd report = -1;
  int death_signal = 0;
  sigset_t mask{};
};

// From JavaScript: [kind, numbers, bytes].
struct Step {
  using JsForm = std::tuple<std::string, std::vector<int64_t>, std::string>;

  int Number(size_t index) const { return static_cast<int>(numbers[index]); }
  bool Mentions(Fd fd) const;

  int (*run)(const Step&, ChildState&) = nullptr;  // Gives a status.
  size_t descriptors = 0;                          // How many of the first numbers are.
  bool changes_ids = false;
  bool hides_proc = false;  // Whether /proc/self may be out of reach afterwards.
  std::vector<int64_t> numbers;
  std::string bytes;
};

bool FromJs(Js js, napi_value value, Step& out);

}  // namespace core_unix
