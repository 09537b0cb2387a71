#pragma once

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <functional>
#include <mutex>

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

// A thread for a blocking call that may never return by itself, such as a wait for a lock. It
// lingers briefly afterwards, since starting a thread costs more than handing over a lock.
class InterruptibleThread {
 public:
  InterruptibleThread() = default;
  InterruptibleThread(const InterruptibleThread&) = delete;
  InterruptibleThread& operator=(const InterruptibleThread&) = delete;
  // Interrupts the call and waits for the thread.
  ~InterruptibleThread();

  // Runs `call`, unless it is interrupted first, and then `done`.
  int Start(std::function<void()> call, std::function<void()> done);

  // As Start, on a thread whose call has returned. False if it has stopped lingering.
  bool Reuse(std::function<void()> call, std::function<void()> done);

  // Makes the call fail with EINTR, and tells whether it returned within `timeout`.
  bool Interrupt(std::chrono::milliseconds timeout);

  // Interrupts the call until it has returned.
  void Stop();

 private:
  void Main();
  bool RunAndLinger();

  std::function<void()> call_;
  std::function<void()> done_;
  pthread_t thread_{};
  bool started_ = false;
  std::atomic<bool> cancelled_{false};
  std::mutex mutex_;
  std::condition_variable changed_;
  bool returned_ = false;
  bool ending_ = false;
};

}  // namespace core_unix
