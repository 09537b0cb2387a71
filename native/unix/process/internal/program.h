// The paths, arguments and environment of a program to run.
#pragma once

#include <string>
#include <vector>

#include "sys/addon/convert.h"
#include "unix/process/internal/execve.h"

namespace core_unix {

// A list of strings, and the null-terminated array of them that execve takes.
class StringArray {
 public:
  StringArray() = default;
  explicit StringArray(std::vector<std::string> strings);
  StringArray(StringArray&&) = default;
  StringArray& operator=(StringArray&&) = default;

  Slice<const char*> get() const { return {pointers_.data(), strings_.size()}; }

 private:
  std::vector<std::string> strings_;
  std::vector<const char*> pointers_;
};

// From JavaScript: [paths to try, argv, whether to start from this process's environment,
// variables, and paths to mention]. A variable with no "=" is taken out.
struct Program {
  using Strings = std::vector<std::string>;
  using JsForm = std::tuple<Strings, Strings, bool, Strings, Strings>;

  Command command() const { return {paths.get(), argv.get(), environment.get(), elsewhere.get()}; }

  StringArray paths;
  StringArray argv;
  StringArray environment;
  StringArray elsewhere;
};

bool FromJs(Js js, napi_value value, Program& out);

inline Blob BlobOf(const StartFailure& failure) {
  return {{reinterpret_cast<const char*>(&failure), sizeof failure}};
}

}  // namespace core_unix
