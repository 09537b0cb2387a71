// Where sys/call/raw-syscall.h can do without a C library, the keeper has none. It then needs no
// loader or other file, starts at once, and holds a few pages.
#include "unix/process/internal/keeper/runtime.h"

#include <sys/mman.h>

#include "sys/call/raw-syscall.h"

#if defined(__x86_64__) || defined(__aarch64__)

#if defined(__x86_64__)
__asm__(".text; .globl _start; _start: xor %ebp, %ebp; mov %rsp, %rdi; call StartKeeper");
#else
__asm__(".text; .globl _start; _start: mov x29, 0; mov x0, sp; bl StartKeeper");
#endif

namespace core_unix::keeper {

// The stack begins with argc, and then argv.
extern "C" [[gnu::used]] void StartKeeper(const char* const* stack) {
  raw::Call(SYS_exit_group, Main(stack + 1));
}

pid_t Fork() { return raw::Call(SYS_clone, SIGCHLD); }

char* MapShared(int fd, size_t size) {
  const long at = raw::Trap(SYS_mmap, 0, raw::Word(size), PROT_READ | PROT_WRITE, MAP_SHARED, fd);
  return at < 0 ? nullptr : reinterpret_cast<char*>(at);  // NOLINT(performance-no-int-to-ptr)
}

// Compilers call these by themselves. Without `volatile` each would become a call of itself.
extern "C" {

void* memset(void* to, int value, size_t size) {
  for (size_t i = 0; i < size; i++) static_cast<volatile char*>(to)[i] = static_cast<char>(value);
  return to;
}

void* memmove(void* to, const void* from, size_t size) {
  for (size_t done = 0; done < size; done++) {
    const size_t i = to < from ? done : size - 1 - done;
    static_cast<volatile char*>(to)[i] = static_cast<const char*>(from)[i];
  }
  return to;
}

void* memcpy(void* to, const void* from, size_t size) __attribute__((alias("memmove")));

int memcmp(const void* first, const void* second, size_t size) {
  const auto* a = static_cast<const volatile unsigned char*>(first);
  const auto* b = static_cast<const unsigned char*>(second);
  for (size_t i = 0; i < size; i++) {
    if (a[i] != b[i]) return a[i] - b[i];
  }
  return 0;
}

int bcmp(const void* first, const void* second, size_t size) __attribute__((alias("memcmp")));

size_t strlen(const char* text) {
  size_t size = 0;
  while (static_cast<const volatile char*>(text)[size] != 0) size++;
  return size;
}

}  // extern "C"

}  // namespace core_unix::keeper

#else

int main(int /*argc*/, char** argv) { return core_unix::keeper::Main(argv); }

namespace core_unix::keeper {

pid_t Fork() { return Status(fork()); }

char* MapShared(int fd, size_t size) {
  void* at = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  return at == MAP_FAILED ? nullptr : static_cast<char*>(at);
}

}  // namespace core_unix::keeper

#endif
