#pragma once

#include <pthread.h>

#include <atomic>
#include <csignal>
#include <functional>

#include "sys/addon/process-state.h"

namespace core_unix {

// Blocks every signal on this thread for as long as it lives.
class AllSignalsBlocked {
 public:
  AllSignalsBlocked();
  AllSignalsBlocked(const AllSignalsBlocked&) = delete;
  AllSignalsBlocked& operator=(const AllSignalsBlocked&) = delete;
  ~AllSignalsBlocked();

 private:
  sigset_t previous_{};
};

// Starts a thread with a small stack and every signal blocked. Gives 0 or a negative errno.
int StartThread(pthread_t& thread, void* (*main)(void*), void* data);

#ifdef __SANITIZE_THREAD__  // Its runtime takes any clone for a fork.
constexpr bool kCanShareMemory = false;
#else
constexpr bool kCanShareMemory = true;
#endif

// Valgrind ends the process at a clone that it does not know.
bool IsUnderValgrind();

// The signal that interrupts a thread, or that will once one is needed. 0 if none is free.
int InterruptSignal(const ProcessState& state);

// A thread for one blocking call that may never return by itself, such as a wait for a lock. It is
// never used again, since its maker may have been confined since.
class InterruptibleThread {
 public:
  InterruptibleThread() = default;
  InterruptibleThread(const InterruptibleThread&) = delete;
  InterruptibleThread& operator=(const InterruptibleThread&) = delete;
  // Interrupts the call and waits for the thread.
  ~InterruptibleThread();

  // Runs `call`, unless it is interrupted first, and then `done`.
  int Start(std::function<void()> call, std::function<void()> done);

  // Makes the call fail with EINTR, and tells whether it has returned. It waits for a thread that
  // is on its way out, but not for one that is stuck.
  bool Interrupt();

 private:
  void Main();
  void Signal();

  std::function<void()> call_;
  std::function<void()> done_;
  pthread_t thread_{};
  int signal_ = 0;
  bool started_ = false;
  std::atomic<pid_t> id_{0};
  std::atomic<bool> cancelled_{false};
  std::atomic<bool> returned_{false};
};

}  // namespace core_unix
