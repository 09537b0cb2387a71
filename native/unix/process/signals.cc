#include <unistd.h>

#include <csignal>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

int Kill(pid_t pid, int signal) { return Status(::kill(pid, signal)); }

int Pause() { return Status(::pause()); }

std::vector<int> MembersOf(const sigset_t& set) {
  std::vector<int> members;
  for (int signal = 1; signal < NSIG; signal++) {
    if (sigismember(&set, signal) == 1) members.push_back(signal);
  }
  return members;
}

Outcome<std::vector<int>> Sigpending() {
  sigset_t pending{};
  if (sigpending(&pending) == -1) return Failure{};
  return MembersOf(pending);
}

Outcome<std::vector<int>> Sigprocmask(int how, const std::vector<int>& signals) {
  sigset_t mask;
  sigset_t previous;
  sigemptyset(&mask);
  for (const int signal : signals) {
    if (sigaddset(&mask, signal) == -1) return Failure{};
  }
  if (const int error = pthread_sigmask(how, &mask, &previous)) return Failure{error};
  return MembersOf(previous);
}

const Binding binding("unix/process/signals", [](Exports& exports) {
  exports.Add<Kill>("kill");
  exports.Add<Pause>("pause");
  exports.Add<Sigpending>("sigpending");
  exports.Add<Sigprocmask>("sigprocmask");
  exports.Constants({CONSTANT(SIG_BLOCK), CONSTANT(SIG_UNBLOCK), CONSTANT(SIG_SETMASK)});
});

}  // namespace
}  // namespace core_unix
