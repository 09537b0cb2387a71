#include "sys/addon/binding.h"
#include "sys/call/time.h"

namespace core_unix {
namespace {

// The time until the next signal, and the interval.
using Setting = std::tuple<timeval, timeval>;

Outcome<Setting> Getitimer(int which) {
  itimerval now{};
  if (getitimer(which, &now) == -1) return Failure{};
  return Setting(now.it_value, now.it_interval);
}

Outcome<Setting> Setitimer(int which, timeval value, timeval interval) {
  const itimerval next{interval, value};
  itimerval previous{};
  if (setitimer(which, &next, &previous) == -1) return Failure{};
  return Setting(previous.it_value, previous.it_interval);
}

// Gives the time that was left.
Outcome<timespec> Nanosleep(timespec time) {
  timespec left{};
  if (nanosleep(&time, &left) == 0) return timespec{};
  if (errno != EINTR) return Failure{};
  return left;
}

int SleepUntil(timespec deadline) {
  int error = EINTR;
  while (error == EINTR)
    error = clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, nullptr);
  return -error;
}

const Binding binding("unix/time/timers", [](Exports& exports) {
  exports.Add<Getitimer>("getitimer");
  exports.Add<Setitimer>("setitimer");
  exports.Add<Nanosleep>("nanosleep");
  exports.Add<SleepUntil>("sleepUntil");
  exports.Constants({CONSTANT(ITIMER_REAL), CONSTANT(ITIMER_VIRTUAL), CONSTANT(ITIMER_PROF)});
});

}  // namespace
}  // namespace core_unix
