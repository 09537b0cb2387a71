// Debian's libstdc++ was configured for glibc. This takes back what musl lacks.
#pragma once

#define __GLIBC_PREREQ(major, minor) 0
#define _GLIBCXX_GTHREAD_USE_WEAK 0

#include_next <bits/c++config.h>

#undef _GLIBCXX_USE_PTHREAD_COND_CLOCKWAIT
#undef _GLIBCXX_USE_PTHREAD_MUTEX_CLOCKLOCK
#undef _GLIBCXX_USE_PTHREAD_RWLOCK_CLOCKLOCK

// Only so that the headers of locales compile. Their layout is not that of a libstdc++ for musl,
// so scripts/check-symbols.js refuses a binary that uses them.
typedef struct __locale_struct* __locale_t;
enum {
  _ISupper,
  _ISlower,
  _ISalpha,
  _ISdigit,
  _ISxdigit,
  _ISspace,
  _ISprint,
  _ISblank,
  _IScntrl,
  _ISpunct
};
