// A Worker's Node lists the numbers that fs.open gave, and closes them when it ends. Its API takes
// one off that list only by closing it, so this calls the function behind that API. The symbols are
// weak: Bun and Deno have neither them nor the list.
#include "sys/node/unmanaged-fds.h"

#define FROM_NODE(symbol) __asm__(symbol) __attribute__((weak, visibility("default")))

// v8::Local is one pointer, and a method takes its object first.
extern "C" {
void* CurrentIsolate() FROM_NODE("_ZN2v87Isolate10GetCurrentEv");
void* CurrentContext(void* isolate) FROM_NODE("_ZN2v87Isolate17GetCurrentContextEv");
void* EnvironmentOf(void* context)
    FROM_NODE("_ZN4node21GetCurrentEnvironmentEN2v85LocalINS0_7ContextEEE");
void RemoveUnmanagedFd(void* environment, int fd)
    FROM_NODE("_ZN4node11Environment17RemoveUnmanagedFdEi");
}

namespace core_unix {

void TakeFromNode(int fd) {
  if (CurrentIsolate == nullptr || CurrentContext == nullptr || EnvironmentOf == nullptr ||
      RemoveUnmanagedFd == nullptr) {
    return;
  }
  if (void* environment = EnvironmentOf(CurrentContext(CurrentIsolate())))
    RemoveUnmanagedFd(environment, fd);
}

}  // namespace core_unix
