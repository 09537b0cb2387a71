// The benchmarks' work in plain C. Usage: baseline WORK COUNT [MEBIBYTES]. Prints one sample.
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <spawn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static int lock, zero, tcp, empty[2];
static char bytes[64];
static struct stat info;
char* ballast;

static long must(long status) {
  if (status < 0) err(1, "baseline");
  return status;
}

static double now_us(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

static void call_flock(void) { must(flock(lock, LOCK_EX | LOCK_NB)); }
static void call_read(void) { must(read(zero, bytes, sizeof bytes)); }
static void call_eagain(void) { must(-1 - read(empty[0], bytes, sizeof bytes)); }
static void call_setsockopt(void) { must(setsockopt(tcp, IPPROTO_TCP, TCP_NODELAY, &(int){1}, 4)); }
static void call_getppid(void) { must(getppid()); }
static void call_fstat(void) { must(fstat(lock, &info)); }
static void call_stat(void) { must(stat("/etc/passwd", &info)); }

static void call_spawn(void) {
  char* argv[] = {"true", NULL};
  pid_t pid;
  if (posix_spawn(&pid, "/bin/true", NULL, NULL, argv, environ) != 0) errx(1, "posix_spawn");
  must(waitpid(pid, NULL, 0));
}

static const struct {
  const char* name;
  void (*call)(void);
} kCalls[] = {{"flock", call_flock},     {"read", call_read},
              {"eagain", call_eagain},   {"setsockopt", call_setsockopt},
              {"getppid", call_getppid}, {"fstat", call_fstat},
              {"stat", call_stat},       {"spawn", call_spawn}};

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

static void time_timer(long count) {
  const int timer = must(timerfd_create(CLOCK_MONOTONIC, 0));
  const int epoll = must(epoll_create1(0));
  struct epoll_event event = {.events = EPOLLIN};
  must(epoll_ctl(epoll, EPOLL_CTL_ADD, timer, &event));
  double* errors = calloc(count, sizeof *errors);
  for (long i = 0; i < count; i++) {
    const double start = now_us();
    must(timerfd_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 250000}, NULL));
    must(epoll_wait(epoll, &event, 1, -1));
    must(read(timer, bytes, sizeof(uint64_t)));
    errors[i] = now_us() - start - 250;
  }
  qsort(errors, count, sizeof *errors, ascending);
  printf("{\"median error\": %f, \"p99 error\": %f}\n", errors[count / 2], errors[count * 99 / 100]);
}

int main(int argc, char** argv) {
  if (argc < 3) errx(2, "usage: baseline WORK COUNT [MEBIBYTES]");
  const char* work = argv[1];
  const long count = atol(argv[2]);
  const size_t resident = argc > 3 ? (size_t)atol(argv[3]) << 20 : 1;
  ballast = memset(malloc(resident), 1, resident);
  lock = must(open("lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  zero = must(open("/dev/zero", O_RDONLY | O_CLOEXEC));
  tcp = must(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  must(pipe2(empty, O_NONBLOCK | O_CLOEXEC));

  if (strcmp(work, "timer") == 0) return time_timer(count), 0;
  for (size_t each = 0; each < sizeof kCalls / sizeof *kCalls; each++) {
    if (strcmp(work, kCalls[each].name) != 0) continue;
    getsid(0);  // The marks between which callgrind counts.
    const double start = now_us();
    for (long i = 0; i < count; i++) kCalls[each].call();
    const double end = now_us();
    getsid(0);
    printf("{\"time\": %f}\n", (end - start) / count);
    return 0;
  }
  errx(2, "unknown work %s", work);
}
