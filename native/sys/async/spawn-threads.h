#pragma once

#include <functional>

namespace core_unix {

struct SpawnTask {
  std::function<void()> run;
  std::function<void()> done;
};

// Runs `task` on one of a few threads that live as long as the process. The kernel sends a
// parent-death signal when the spawning *thread* ends, so children are started from these.
// Gives 0 or a negative errno.
int PostToSpawnThread(SpawnTask task);

// The same, but returns when `task` has.
int RunOnSpawnThread(const std::function<void()>& task);

bool SpawnThreadsAreIdle();

// For the child of a fork, which has none of them.
void ForgetSpawnThreads();

}  // namespace core_unix
