// What a Node and a libstdc++ that were built for glibc ask for, and musl lacks. Only the stand-in
// of node.sh has this: scripts/check-symbols.js keeps the addon from needing any of it.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/random.h>
#include <time.h>

#undef fcntl64

char __libc_single_threaded;
void* __libc_stack_end;

// With no features, only the baseline instructions are chosen.
unsigned __cpu_model[4];
int __cpu_indicator_init(void) { return 0; }

const char* gnu_get_libc_version(void) { return "musl"; }

unsigned long __getauxval(unsigned long type) { return getauxval(type); }

int fcntl64(int fd, int command, unsigned long argument) { return fcntl(fd, command, argument); }

int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void)) {
  return pthread_atfork(prepare, parent, child);
}

size_t __strftime_l(char* out, size_t size, const char* format, const struct tm* time,
                    locale_t locale) {
  return strftime_l(out, size, format, time, locale);
}

uint32_t arc4random(void) {
  uint32_t number = 0;
  if (getrandom(&number, sizeof number, 0) != sizeof number) abort();
  return number;
}

// Native stack traces and OpenSSL's fibres, which Alpine's Node has not got either.
static int Unsupported(void) {
  errno = ENOSYS;
  return -1;
}
int getcontext(void) __attribute__((alias("Unsupported")));
int setcontext(void) __attribute__((alias("Unsupported")));
int makecontext(void) __attribute__((alias("Unsupported")));
int backtrace(void) { return 0; }
char** backtrace_symbols(void) { return NULL; }

// The destructors of thread_local objects. As with a libstdc++ for musl, they run last first, when
// their thread ends or calls exit.
struct Destructor {
  void (*destroy)(void*);
  void* object;
  struct Destructor* next;
};
static pthread_key_t destructors;

static void Destroy(void* list) {
  for (struct Destructor* each; (each = list) != NULL; free(each)) {
    each->destroy(each->object);
    list = each->next;
  }
}

static void DestroyAtExit(void) { Destroy(pthread_getspecific(destructors)); }

static void PrepareDestructors(void) {
  pthread_key_create(&destructors, Destroy);
  atexit(DestroyAtExit);
}

int __cxa_thread_atexit_impl(void (*destroy)(void*), void* object) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, PrepareDestructors);
  struct Destructor* added = malloc(sizeof *added);
  if (added == NULL) return -1;
  *added = (struct Destructor){destroy, object, pthread_getspecific(destructors)};
  return pthread_setspecific(destructors, added);
}

// How libgcc finds the unwinding tables for an address. Without it every C++ exception would abort.
struct FoundObject {
  uint64_t flags;
  void *start, *end, *link_map, *eh_frame;
};

static int LookInObject(struct dl_phdr_info* object, size_t size, void* data) {
  (void)size;
  struct FoundObject* found = data;
  int is_here = 0;
  found->eh_frame = NULL;
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const ElfW(Phdr)* segment = &object->dlpi_phdr[i];
    const uintptr_t start = object->dlpi_addr + segment->p_vaddr;
    if (segment->p_type == PT_GNU_EH_FRAME) found->eh_frame = (void*)start;
    if (segment->p_type == PT_LOAD && (uintptr_t)found->start - start < segment->p_memsz)
      is_here = 1;
  }
  return is_here;
}

int _dl_find_object(void* address, struct FoundObject* found) {
  *found = (struct FoundObject){.start = address, .end = address};
  return dl_iterate_phdr(LookInObject, found) ? 0 : -1;
}
