#pragma once

#include <functional>

namespace core_unix {

struct LastingTask {
  std::function<void()> run;
  std::function<void()> done;
};

// Runs `task` on one of a few threads that live as long as the process. The kernel sends a
// parent-death signal when the spawning *thread* ends, so children are started from these.
// Gives 0 or a negative errno.
int PostToLastingThread(LastingTask task);

// The same, but returns when `task` has.
int RunOnLastingThread(const std::function<void()>& task);

bool LastingThreadsAreIdle();

// For the child of a fork, which has none of them.
void ForgetLastingThreads();

}  // namespace core_unix
