// libuv sets a signal's action when it gets its first handle for that signal, and SIG_DFL when it
// loses its last. While we hold a handle of our own it does neither, whatever listeners come and
// go.
#pragma once

#include <array>
#include <optional>

#include "sys/node/libuv.h"

namespace core_unix {

// The handles are on a loop that never runs. So they outlive any Worker, and a flood fills only
// that loop's pipe, not the one that carries SIGCHLD to node:child_process.
class LibuvSignals {
 public:
  static constexpr int kFirstRealTime = 32;

  // Each gives 0 or a negative errno.
  static int Open(LibuvSignals*& opened);
  int AfterFork();

  // Closes the loop and frees it, once no signal is held.
  static void Close(LibuvSignals* self);

  void Hold(int signal);

  // Whether libuv's handler has run for the signal since Hold. It cannot tell once its pipe is
  // full.
  bool HasCaught(int signal) const { return handles_[signal].caught_signals != 0; }

  // If ours was the last handle, libuv sets SIG_DFL.
  void Release(int signal);

  // As Release, but leaves the action alone, and tells whether ours was the last handle. Nothing
  // where that cannot be done, and then the signal is still held.
  std::optional<bool> ReleaseKeepingAction(int signal);

 private:
  uv_loop_t loop_{};
  std::array<uv_signal_t, kFirstRealTime> handles_{};
};

}  // namespace core_unix
