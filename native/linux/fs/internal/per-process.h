#pragma once

#include <unistd.h>

#include <atomic>

namespace core_unix {

// The process's one T, which is never destroyed. The child of a fork gets a new one, since the
// threads that were using its parent's are not there to finish.
template <typename T>
T& PerProcess() {
  struct Instance {
    pid_t owner = getpid();
    Instance* inherited = nullptr;
    T value;
  };
  static std::atomic<Instance*> current{new Instance};
  Instance* instance = current;
  if (instance->owner == getpid()) return instance->value;
  auto* fresh = new Instance;
  fresh->inherited = instance;
  if (current.compare_exchange_strong(instance, fresh)) return fresh->value;
  delete fresh;
  return instance->value;
}

}  // namespace core_unix
