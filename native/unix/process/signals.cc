#include <unistd.h>

#include <csignal>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

int Kill(pid_t pid, int signal) { return Status(::kill(pid, signal)); }

int Pause() { return Status(::pause()); }

Outcome<std::vector<int>> Sigprocmask(int how, const std::vector<int>& signals) {
  sigset_t mask;
  sigset_t previous;
  sigemptyset(&mask);
  for (const int signal : signals) {
    if (sigaddset(&mask, signal) == -1) return Failure{};
  }
  if (const int error = pthread_sigmask(how, &mask, &previous)) return Failure{error};
  std::vector<int> blocked;
  for (int signal = 1; signal < NSIG; signal++) {
    if (sigismember(&previous, signal) == 1) blocked.push_back(signal);
  }
  return blocked;
}

const Binding binding("unix/process/signals", [](Exports& exports) {
  exports.Add<Kill>("kill");
  exports.Add<Pause>("pause");
  exports.Add<Sigprocmask>("sigprocmask");
  exports.Constants({CONSTANT(SIG_BLOCK), CONSTANT(SIG_UNBLOCK), CONSTANT(SIG_SETMASK)});
});

}  // namespace
}  // namespace core_unix
