#include <pthread.h>

#include "sys/addon/binding.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

template <int (*Get)(clockid_t, timespec*)>
Outcome<timespec> Read(clockid_t clock) {
  timespec time{};
  if (Get(clock, &time) == -1) return Failure{};
  return time;
}

int Settime(clockid_t clock, timespec time) { return Status(clock_settime(clock, &time)); }

// In a tuple, because these ids are negative. Without a pid it is the calling thread's.
Outcome<std::tuple<clockid_t>> CpuClock(std::optional<pid_t> pid) {
  clockid_t clock = 0;
  const int error =
      pid ? clock_getcpuclockid(*pid, &clock) : pthread_getcpuclockid(pthread_self(), &clock);
  if (error != 0) return Failure{error == EINVAL ? ESRCH : error};  // Before musl 1.2.4.
  return std::tuple(clock);
}

const Binding binding("unix/time/clock", [](Exports& exports) {
  exports.Add<Read<clock_gettime>>("gettime");
  exports.Add<Read<clock_getres>>("getres");
  exports.Add<Settime>("settime");
  exports.Add<CpuClock>("cpuClock");
  exports.Constants({CONSTANT(CLOCK_REALTIME), CONSTANT(CLOCK_MONOTONIC), CONSTANT(CLOCK_BOOTTIME),
                     CONSTANT(CLOCK_MONOTONIC_RAW), CONSTANT(CLOCK_REALTIME_COARSE),
                     CONSTANT(CLOCK_MONOTONIC_COARSE), CONSTANT(CLOCK_TAI),
                     CONSTANT(CLOCK_PROCESS_CPUTIME_ID), CONSTANT(CLOCK_THREAD_CPUTIME_ID)});
});

}  // namespace
}  // namespace core_unix
