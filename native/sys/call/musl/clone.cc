#include "sys/call/musl.h"

#ifdef CORE_UNIX_MUSL

#include "sys/call/raw-syscall.h"

namespace core_unix::libc {

// The child starts with our registers on its own stack, so it must never come back to compiled
// code.
int clone(int (*main)(void*), void* stack, int flags, void* argument, pid_t* parent_tid, void* tls,
          void* child_tid) {
#if defined(__x86_64__) || defined(__aarch64__)
  const long top = raw::Word(stack) & ~15L;
#if defined(__x86_64__)
  long result = SYS_clone;
  register void* r10 __asm__("r10") = child_tid;
  register void* r8 __asm__("r8") = tls;
  register void* r9 __asm__("r9") = argument;
  __asm__ volatile(
      "syscall\n"
      "test %%rax, %%rax\n"
      "jnz 1f\n"
      "xor %%ebp, %%ebp\n"
      "mov %%r9, %%rdi\n"
      "call *%%rbx\n"
      "mov %%eax, %%edi\n"
      "mov %[exit], %%eax\n"
      "syscall\n"
      "1:"
      : "+a"(result)
      : "D"(long{flags}), "S"(top), "d"(parent_tid), "r"(r10), "r"(r8), "r"(r9),
        "b"(main), [exit] "i"(SYS_exit)
      : "rcx", "r11", "cc", "memory");
#else
  register long x0 __asm__("x0") = flags;
  register long x1 __asm__("x1") = top;
  register void* x2 __asm__("x2") = parent_tid;
  register void* x3 __asm__("x3") = tls;
  register void* x4 __asm__("x4") = child_tid;
  register int (*x5)(void*) __asm__("x5") = main;
  register void* x6 __asm__("x6") = argument;
  register long x8 __asm__("x8") = SYS_clone;
  __asm__ volatile(
      "svc 0\n"
      "cbnz x0, 1f\n"
      "mov x29, 0\n"
      "mov x0, x6\n"
      "blr x5\n"
      "mov x8, %[exit]\n"
      "svc 0\n"
      "1:"
      : "+r"(x0)
      : "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5), "r"(x6), "r"(x8), [exit] "i"(SYS_exit)
      : "memory");
  const long result = x0;
#endif
  if (result >= 0) return static_cast<int>(result);
  errno = static_cast<int>(-result);
  return -1;
#else
  return ::clone(main, stack, flags, argument, parent_tid, tls, child_tid);
#endif
}

}  // namespace core_unix::libc

#endif
