#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <wordexp.h>

#include <cstring>

#include "sys/addon/binding.h"
#include "sys/async/threads.h"
#include "unix/process/internal/program.h"

namespace core_unix {
namespace {

bool WriteAll(Fd fd, const char* data, size_t size) {
  while (size > 0) {
    const ssize_t count = RetryOnEintr([&] { return write(fd, data, size); });
    if (count <= 0) return false;
    data += count;
    size -= count;
  }
  return true;
}

// Writes each word with its NUL, and then wordexp's result as a digit.
[[noreturn]] void Expand(const std::string& text, int flags, const StringArray& environment,
                         Fd out) {
  ResetSignals();
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  prctl(PR_SET_DUMPABLE, 0L, 0L, 0L, 0L);
  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) KeepAcrossExec(fd);
  if ((flags & WRDE_SHOWERR) == 0) dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
  environ = const_cast<char**>(environment.get());
  wordexp_t words{};
  const int result = wordexp(text.c_str(), &words, flags);
  for (size_t i = 0; result == 0 && i < words.we_wordc; i++) {
    if (!WriteAll(out, words.we_wordv[i], std::strlen(words.we_wordv[i]) + 1)) _exit(1);
  }
  const char digit = static_cast<char>('0' + result);
  _exit(WriteAll(out, &digit, 1) ? 0 : 1);
}

// In a child, because wordexp assigns to the environment, and crashes on deep nesting and on some
// arithmetic. What it gives lacks the final digit if that happened.
Outcome<std::string> Wordexp(const std::string& text, int flags,
                             std::vector<std::string> variables) {
  constexpr size_t kLongest = size_t{64} << 20;
  const StringArray environment(std::move(variables));
  std::array<Fd, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) == -1) return Failure{};
  OwnedFd reader(ends[0]);
  OwnedFd writer(ends[1]);
  pid_t pid = 0;
  {
    const AllSignalsBlocked blocked;
    pid = Status(fork());
    if (pid == 0) {
      reader = OwnedFd();
      Expand(text, flags, environment, writer.get());
    }
  }
  if (pid < 0) return Failure{-pid};
  writer = OwnedFd();
  std::string output;
  std::array<char, 16384> buffer;
  while (output.size() <= kLongest) {
    const ssize_t count =
        RetryOnEintr([&] { return read(reader.get(), buffer.data(), buffer.size()); });
    if (count <= 0) break;
    output.append(buffer.data(), count);
  }
  reader = OwnedFd();
  RetryOnEintr([&] { return waitpid(pid, nullptr, 0); });
  if (output.size() > kLongest) return Failure{E2BIG};
  return output;
}

const Binding binding("unix/process/wordexp", [](Exports& exports) {
  exports.Add<Wordexp>("wordexp");
  exports.Constants({CONSTANT(WRDE_NOCMD), CONSTANT(WRDE_SHOWERR), CONSTANT(WRDE_UNDEF),
                     CONSTANT(WRDE_NOSPACE), CONSTANT(WRDE_BADCHAR), CONSTANT(WRDE_BADVAL),
                     CONSTANT(WRDE_CMDSUB), CONSTANT(WRDE_SYNTAX)});
});

}  // namespace
}  // namespace core_unix
