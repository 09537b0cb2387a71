// System calls that leave errno, and the rest of the C library, alone: for a child that runs beside
// its parent on the same thread-local storage, and for signal handlers. Each gives a status.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "sys/call/syscalls.h"

namespace core_unix::raw {

#if defined(__x86_64__)
inline constexpr bool kLeavesErrnoAlone = true;

inline long Trap(long number, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0,
                 long f = 0) {
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  register long r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
}
#elif defined(__aarch64__)
inline constexpr bool kLeavesErrnoAlone = true;

inline long Trap(long number, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0,
                 long f = 0) {
  register long x8 __asm__("x8") = number;
  register long x0 __asm__("x0") = a;
  register long x1 __asm__("x1") = b;
  register long x2 __asm__("x2") = c;
  register long x3 __asm__("x3") = d;
  register long x4 __asm__("x4") = e;
  register long x5 __asm__("x5") = f;
  __asm__ volatile("svc 0"
                   : "+r"(x0)
                   : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                   : "memory");
  return x0;
}
#else
inline constexpr bool kLeavesErrnoAlone = false;

inline long Trap(long number, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0,
                 long f = 0) {
  return Status(syscall(number, a, b, c, d, e, f));
}
#endif

template <typename T>
long Word(T value) {
  if constexpr (std::is_pointer_v<T> || std::is_null_pointer_v<T>) {
    return reinterpret_cast<long>(value);
  } else {
    return static_cast<long>(value);
  }
}

template <typename... Args>
int Call(long number, Args... args) {
  return static_cast<int>(Trap(number, Word(args)...));
}

inline int Open(const char* path, int flags, int mode = 0) {
  return Call(SYS_openat, AT_FDCWD, path, flags | O_LARGEFILE, mode);
}

inline int Close(int fd) { return Call(SYS_close, fd); }

inline int Fcntl(int fd, int command, int value = 0) { return Call(SYS_fcntl, fd, command, value); }

inline int Fstat(int fd, struct stat& info) {
#if defined(__x86_64__) || defined(__aarch64__)
  return Call(SYS_fstat, fd, &info);
#else
  return Status(fstat(fd, &info));  // The kernel's layout is not the C library's.
#endif
}

inline bool IsDigit(char each) { return each >= '0' && each <= '9'; }

inline int NumberAt(const char* text) {
  int number = 0;
  for (; IsDigit(*text); text++) number = 10 * number + (*text - '0');
  return number;
}

// Gives `visit` each entry of a directory whose name is a number, as in /proc.
template <typename Visit>
int ForEachNumbered(int directory, Visit visit) {
  struct Entry {
    uint64_t inode;
    int64_t offset;
    uint16_t size;
    uint8_t type;
    char name;
  };
  alignas(Entry) std::array<char, 4096> buffer{};
  int size = 0;
  while ((size = Call(SYS_getdents64, directory, buffer.data(), buffer.size())) > 0) {
    for (int at = 0; at < size; at += reinterpret_cast<Entry*>(&buffer[at])->size) {
      const char* name = &buffer[at + offsetof(Entry, name)];
      if (IsDigit(*name)) visit(NumberAt(name));
    }
  }
  return size;
}

// Bit 0 is signal 1.
using SignalSet = uint64_t;

constexpr SignalSet SetOf(std::initializer_list<int> signals) {
  SignalSet set = 0;
  for (const int signal : signals) set |= SignalSet{1} << (signal - 1);
  return set;
}

inline int SetSignalMask(SignalSet mask) {
  return Call(SYS_rt_sigprocmask, SIG_SETMASK, &mask, nullptr, sizeof mask);
}

// The kernel's struct sigaction.
struct SignalAction {
  void (*handler)(int) = SIG_DFL;
  unsigned long flags = 0;
  void (*restorer)() = nullptr;
  SignalSet mask = 0;
};

inline int Sigaction(int signal, const SignalAction* action, SignalAction* previous = nullptr) {
  return Call(SYS_rt_sigaction, signal, action, previous, sizeof(SignalSet));
}

}  // namespace core_unix::raw
