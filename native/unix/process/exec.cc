#include <fcntl.h>

#include <csignal>

#include "sys/addon/binding.h"
#include "unix/process/internal/child-fds.h"
#include "unix/process/internal/program.h"

namespace core_unix {
namespace {

// Undoes what Node has done to the signals, for as long as it lives.
class FreshSignals {
 public:
  FreshSignals() {
    // exec keeps SIG_IGN but resets a handler. SIG_DFL would let SIGPIPE in another thread kill us.
    struct sigaction empty {};
    empty.sa_handler = [](int /*signal*/) {};
    empty.sa_flags = SA_RESTART;
    for (int signal = 1; signal < NSIG; signal++) {
      sigaction(signal, nullptr, &actions_[signal]);
      if (actions_[signal].sa_handler == SIG_IGN) sigaction(signal, &empty, nullptr);
    }
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, &mask_);
  }

  ~FreshSignals() {
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
    for (int signal = 1; signal < NSIG; signal++) {
      if (actions_[signal].sa_handler == SIG_IGN) sigaction(signal, &actions_[signal], nullptr);
    }
  }

 private:
  std::array<struct sigaction, NSIG> actions_{};
  sigset_t mask_{};
};

Blob Exec(const Program& program) {
  // Two of them may share one open file, so all are read before any is changed.
  std::array<std::pair<int, int>, 3> before;
  for (Fd fd = 0; fd < 3; fd++) before[fd] = {fcntl(fd, F_GETFD), fcntl(fd, F_GETFL)};
  for (Fd fd = 0; fd < 3; fd++) {
    KeepAcrossExec(fd);
    fcntl(fd, F_SETFL, before[fd].second & ~O_NONBLOCK);
  }
  const FreshSignals signals;
  const StartFailure failure = program.command().Exec();
  for (Fd fd = 0; fd < 3; fd++) {
    fcntl(fd, F_SETFD, before[fd].first);
    fcntl(fd, F_SETFL, before[fd].second);
  }
  return BlobOf(failure);
}

const Binding binding("unix/process/exec", [](Exports& exports) { exports.Add<Exec>("exec"); });

}  // namespace
}  // namespace core_unix
