// What Node's binary exports but does not declare. Each is null where the host lacks it.
#pragma once

#include <pthread.h>

extern "C" {
// node::per_process::env_var_mutex, which process.env holds around getenv and setenv.
extern pthread_mutex_t node_environ_mutex __asm__("_ZN4node11per_process13env_var_mutexE")
    __attribute__((weak, visibility("default")));

int node_is_using_io_uring() __asm__("uv__node_patch_is_using_io_uring")
    __attribute__((weak, visibility("default")));
}

namespace core_unix {

// Keeps other threads from changing `environ` through process.env, for as long as it lives.
class EnvironLock {
 public:
  EnvironLock() {
    if (&node_environ_mutex != nullptr) pthread_mutex_lock(&node_environ_mutex);
  }
  EnvironLock(const EnvironLock&) = delete;
  EnvironLock& operator=(const EnvironLock&) = delete;
  ~EnvironLock() {
    if (&node_environ_mutex != nullptr) pthread_mutex_unlock(&node_environ_mutex);
  }
};

// For libuv 1.45 to 1.48, which use io_uring unless Node has patched them.
inline bool LibuvMayUseIoUring() {
  return node_is_using_io_uring == nullptr || node_is_using_io_uring() != 0;
}

}  // namespace core_unix
