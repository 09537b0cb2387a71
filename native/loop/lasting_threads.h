#pragma once

#include <functional>

namespace core_unix {

// Runs `task` on one of a few threads that live as long as the process. The kernel sends a
// parent-death signal when the spawning *thread* ends, so children are started from these.
// Gives 0 or a negative errno.
int PostToLastingThread(std::function<void()> task);

// The same, but returns when `task` has.
int RunOnLastingThread(const std::function<void()>& task);

}  // namespace core_unix
