// What the threads that a fork leaves behind are in the middle of. V8 posts tasks to its worker
// threads even under --single-threaded, so the child still uses their lock and condition variable.
#pragma once

#include <vector>

#include "sys/addon/status.h"

namespace core_unix {

struct Condition;

class IdleThreads {
 public:
  // Waits until every other thread is asleep, and so holds no lock. EBUSY if one keeps running.
  static Outcome<IdleThreads> Await();

  // In the child. Before glibc 2.41, signalling can wait for ever for a waiter that is gone.
  void ForgetWaiters() const;

 private:
  std::vector<Condition*> conditions_;
};

}  // namespace core_unix
