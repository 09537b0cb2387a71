#include "unix/process/internal/program.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <csignal>

namespace core_unix {
namespace {

std::vector<std::string> CurrentEnvironment() {
  std::vector<std::string> bindings;
  for (char** each = environ; each != nullptr && *each != nullptr; each++) {
    bindings.emplace_back(*each);
  }
  return bindings;
}

// O_NONBLOCK belongs to the open file, which the parent shares. Opening a pipe again gives the new
// program flags of its own, and leaves the parent's event loop unblocked.
void Unshare(Fd fd, int flags) {
  constexpr std::array kLinks{"/proc/self/fd/0", "/proc/self/fd/1", "/proc/self/fd/2"};
  struct stat before {};
  struct stat after {};
  if (fstat(fd, &before) == -1 || !S_ISFIFO(before.st_mode)) return;
  const OwnedFd again(open(kLinks[fd], (flags & O_ACCMODE) | O_NONBLOCK | O_CLOEXEC));
  if (again.ok() && fstat(again.get(), &after) == 0 && after.st_dev == before.st_dev &&
      after.st_ino == before.st_ino) {
    dup2(again.get(), fd);
  }
}

}  // namespace

StringArray::StringArray(std::vector<std::string> strings) : strings_(std::move(strings)) {
  pointers_.reserve(strings_.size() + 1);
  for (std::string& each : strings_) pointers_.push_back(each.data());
  pointers_.push_back(nullptr);
}

bool FromJs(Js js, napi_value value, Program& out) {
  Program::JsForm fields;
  if (!FromJs(js, value, fields)) return false;
  auto& [paths, argv, environment] = fields;
  out.paths = std::move(paths);
  out.argv = StringArray(std::move(argv));
  out.environment = StringArray(environment ? std::move(*environment) : CurrentEnvironment());
  return true;
}

int Program::Exec() const {
  int error = ENOENT;
  for (const std::string& path : paths) {
    execve(path.c_str(), argv.get(), environment.get());
    const bool absent = errno == ENOENT || errno == ENOTDIR || errno == ELOOP ||
                        errno == ENAMETOOLONG || errno == ESTALE || errno == ENODEV;
    if (paths.size() == 1 || (!absent && errno != EACCES)) return -errno;
    if (!absent) error = EACCES;
  }
  return -error;
}

void ResetSignals() {
  struct sigaction action {};
  action.sa_handler = SIG_DFL;
  for (int signal = 1; signal < NSIG; signal++) {
    if (signal != SIGKILL && signal != SIGSTOP) sigaction(signal, &action, nullptr);
  }
}

void KeepAcrossExec(Fd fd) { fcntl(fd, F_SETFD, 0); }

void MakeStdioBlocking() {
  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) {
    const int flags = fcntl(fd, F_GETFL);
    if (flags == -1 || (flags & O_NONBLOCK) == 0) continue;
    Unshare(fd, flags);
    fcntl(fd, F_SETFL, flags & ~O_NONBLOCK);
  }
}

}  // namespace core_unix
