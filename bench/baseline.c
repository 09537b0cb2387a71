// The benchmarks' work in plain C. Usage: baseline WORK COUNT [MEBIBYTES]. Prints one sample.
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static int fd;

static long must(long status) {
  if (status < 0) err(1, "baseline");
  return status;
}

static double now_us(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

static void time_calls(long count, void (*call)(void)) {
  const double start = now_us();
  for (long i = 0; i < count; i++) call();
  printf("{\"time\": %f}\n", (now_us() - start) / count);
}

static void call_flock(void) { must(flock(fd, LOCK_EX | LOCK_NB)); }

static void call_spawn(void) {
  char* argv[] = {"true", NULL};
  pid_t pid;
  if (posix_spawn(&pid, "/bin/true", NULL, NULL, argv, environ) != 0) errx(1, "posix_spawn");
  must(waitpid(pid, NULL, 0));
}

char* ballast;

int main(int argc, char** argv) {
  if (argc < 3) errx(2, "usage: baseline WORK COUNT [MEBIBYTES]");
  const char* work = argv[1];
  const long count = atol(argv[2]);
  const size_t resident = argc > 3 ? (size_t)atol(argv[3]) << 20 : 1;
  ballast = memset(malloc(resident), 1, resident);

  if (strcmp(work, "flock") == 0) {
    fd = must(open("lock", O_RDWR | O_CREAT, 0600));
    time_calls(count, call_flock);
  } else if (strcmp(work, "spawn") == 0) {
    time_calls(count, call_spawn);
  } else {
    errx(2, "unknown work %s", work);
  }
}
