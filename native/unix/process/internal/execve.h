// Becoming another program. This also runs between clone and exec, so it leaves the C library
// alone.
#pragma once

#include <array>
#include <csignal>
#include <cstdint>

#include "unix/process/internal/slice.h"

namespace core_unix {

// Why a program did not start, laid out as lib/unix/process/internal/start-failure.ts reads it.
struct StartFailure {
  static constexpr int32_t kInExec = -1;
  static constexpr int32_t kInCapset = -2;
  static constexpr int32_t kInKeeping = -3;
  static constexpr int32_t kIsOutOfReach = -4;
  static constexpr int32_t kIsElsewhere = -10;
  static constexpr int32_t kInKeeper = -11;
  static constexpr int32_t kWithoutProc = -12;
  static constexpr int32_t kFromKeeper = -13;

  int32_t status = 0;
  int32_t step = kInExec;
  // Where the file is there but execve found fault with it: how it begins.
  int32_t head_size = -1;
  std::array<char, 1012> head{};
};

// A null pointer follows each list.
struct Command {
  // Tries each path as execvp does, but never falls back on a shell.
  StartFailure Exec() const;

  Slice<const char*> paths;
  Slice<const char*> argv;
  Slice<const char*> environment;
  // Never run: only looked at, so that an error can say that the program is there.
  Slice<const char*> elsewhere;
};

// Gives every signal its default action. Node handles some and ignores SIGPIPE and SIGXFSZ. A
// handler for those that dump core must not return.
void ResetSignals(void (*instead_of_core)(int) = SIG_DFL);

}  // namespace core_unix
