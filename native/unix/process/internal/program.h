// What it takes to become another program. All but the constructors and FromJs is
// async-signal-safe, since it also runs between clone and exec.
#pragma once

#include <string>
#include <vector>

#include "sys/addon/convert.h"

namespace core_unix {

// A list of strings, and the null-terminated array that execve takes.
class StringArray {
 public:
  StringArray() = default;
  explicit StringArray(std::vector<std::string> strings);
  StringArray(StringArray&&) = default;
  StringArray& operator=(StringArray&&) = default;

  char* const* get() const { return pointers_.data(); }

 private:
  std::vector<std::string> strings_;
  std::vector<char*> pointers_;
};

// From JavaScript: [paths to try, argv, environment or undefined for this process's].
struct Program {
  using Strings = std::vector<std::string>;
  using JsForm = std::tuple<Strings, Strings, std::optional<Strings>>;

  // Tries each path as execvp does, but never falls back on a shell. Gives a negative errno.
  int Exec() const;

  std::vector<std::string> paths;
  StringArray argv;
  StringArray environment;
};

bool FromJs(Js js, napi_value value, Program& out);

// Gives every signal its default action. Node handles some and ignores SIGPIPE and SIGXFSZ.
void ResetSignals();

// Node marks descriptors 0 to 2 close-on-exec.
void KeepAcrossExec(Fd fd);

// Node makes its standard pipes and sockets non-blocking, which few programs can bear.
void MakeStdioBlocking();

}  // namespace core_unix
