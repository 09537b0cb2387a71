// What it takes to become another program. Exec and ResetSignals also run between clone and exec,
// so they leave the C library alone.
#pragma once

#include <array>
#include <csignal>
#include <string>
#include <vector>

#include "sys/addon/convert.h"
#include "unix/process/internal/child-fds.h"

namespace core_unix {

// A list of strings, and the null-terminated array that execve takes.
class StringArray {
 public:
  StringArray() = default;
  explicit StringArray(std::vector<std::string> strings);
  StringArray(StringArray&&) = default;
  StringArray& operator=(StringArray&&) = default;

  char* const* get() const { return pointers_.data(); }

 private:
  std::vector<std::string> strings_;
  std::vector<char*> pointers_;
};

// Why a program did not start, laid out as lib/unix/process/internal/start-failure.ts reads it.
struct StartFailure {
  static constexpr int32_t kInExec = -1;
  static constexpr int32_t kInCapset = -2;

  Blob ToBlob() const { return {{reinterpret_cast<const char*>(this), sizeof *this}}; }

  int32_t status = 0;
  int32_t step = kInExec;
  // Where the file is there but execve found fault with it: how it begins.
  int32_t head_size = -1;
  std::array<char, 1012> head{};
};

// From JavaScript: [paths to try, argv, whether to start from this process's environment, and
// variables]. A variable with no "=" is taken out.
struct Program {
  using Strings = std::vector<std::string>;
  using JsForm = std::tuple<Strings, Strings, bool, Strings>;

  // Tries each path as execvp does, but never falls back on a shell.
  StartFailure Exec() const;

  Strings paths;
  StringArray argv;
  StringArray environment;
};

bool FromJs(Js js, napi_value value, Program& out);

// Gives every signal its default action. Node handles some and ignores SIGPIPE and SIGXFSZ. A
// handler for those that dump core must not return.
void ResetSignals(void (*instead_of_core)(int) = SIG_DFL);

}  // namespace core_unix
