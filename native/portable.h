// Forced into every file of a prebuilt binary, so that it needs only GCC 8's libstdc++ and, unless
// it is for musl, glibc 2.28, as Node's own binaries do. scripts/check-symbols.js finds whatever is
// missing from here.
#pragma once

#include <features.h>

#define USE_VERSION(name, version) __asm__(".symver " #name "," #name "@" version)
#define STAND_IN __attribute__((weak, visibility("hidden")))

#ifdef __GLIBC__

#if defined(__x86_64__)
#define OLDEST_GLIBC "GLIBC_2.2.5"
#define GLIBC_WITH(version) "GLIBC_" version
#define STAT_VERSION 1
#elif defined(__aarch64__)
#define OLDEST_GLIBC "GLIBC_2.17"
#define GLIBC_WITH(version) OLDEST_GLIBC
#define STAT_VERSION 0
#endif

// These moved from libpthread to libc, and kept their old versions beside new ones.
USE_VERSION(pthread_attr_setstacksize, OLDEST_GLIBC);
USE_VERSION(pthread_create, OLDEST_GLIBC);
USE_VERSION(pthread_detach, OLDEST_GLIBC);
USE_VERSION(pthread_getcpuclockid, OLDEST_GLIBC);
USE_VERSION(pthread_join, OLDEST_GLIBC);
USE_VERSION(pthread_kill, OLDEST_GLIBC);
USE_VERSION(pthread_sigmask, OLDEST_GLIBC);
USE_VERSION(pthread_setname_np, GLIBC_WITH("2.12"));

// And these from libdl.
USE_VERSION(dlclose, OLDEST_GLIBC);
USE_VERSION(dlopen, OLDEST_GLIBC);
USE_VERSION(dlsym, OLDEST_GLIBC);

// Before glibc 2.33, the stat family were inline functions around these.
USE_VERSION(__xstat64, OLDEST_GLIBC);
USE_VERSION(__lxstat64, OLDEST_GLIBC);
USE_VERSION(__fxstat64, OLDEST_GLIBC);
USE_VERSION(__fxstatat64, GLIBC_WITH("2.4"));
USE_VERSION(__xmknodat, GLIBC_WITH("2.4"));

#include <sys/stat.h>

extern "C" {
int __xstat64(int, const char*, struct stat64*);
int __lxstat64(int, const char*, struct stat64*);
int __fxstat64(int, int, struct stat64*);
int __fxstatat64(int, int, const char*, struct stat64*, int);
int __xmknodat(int, int, const char*, mode_t, dev_t*);

STAND_IN int stat64(const char* path, struct stat64* info) noexcept {
  return __xstat64(STAT_VERSION, path, info);
}
STAND_IN int lstat64(const char* path, struct stat64* info) noexcept {
  return __lxstat64(STAT_VERSION, path, info);
}
STAND_IN int fstat64(int fd, struct stat64* info) noexcept {
  return __fxstat64(STAT_VERSION, fd, info);
}
STAND_IN int fstatat64(int fd, const char* path, struct stat64* info, int flags) noexcept {
  return __fxstatat64(STAT_VERSION, fd, path, info, flags);
}
STAND_IN int mknodat(int fd, const char* path, mode_t mode, dev_t device) noexcept {
  return __xmknodat(0, fd, path, mode, &device);
}

STAND_IN char __libc_single_threaded = 0;
}

#endif

#include <new>

USE_VERSION(_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE, "GLIBCXX_3.4.11");

extern "C" {
// std::_Sp_make_shared_tag::_S_eq, which is always false without RTTI
STAND_IN bool _ZNSt19_Sp_make_shared_tag5_S_eqERKSt9type_info(const void* /*type*/) {
  return false;
}

// std::__throw_bad_array_new_length
STAND_IN void _ZSt28__throw_bad_array_new_lengthv() { throw std::bad_array_new_length(); }
}
