#pragma once

#include <string>
#include <vector>

#include "unix/process/internal/child-main.h"
#include "unix/process/internal/program.h"

namespace core_unix {

// From JavaScript: [kind, numbers, bytes].
struct OwnedStep {
  using JsForm = std::tuple<std::string, std::vector<int64_t>, std::string>;

  Step step;
  std::vector<int64_t> numbers;
  std::string bytes;
};

bool FromJs(Js js, napi_value value, OwnedStep& out);

// A ChildPlan, and the memory that it points to.
class SpawnPlan : public ChildPlan {
 public:
  SpawnPlan(Program program, std::vector<OwnedStep> owned);

  bool Any(unsigned traits) const;
  bool Mentions(Fd fd) const;
  void Keep(Fd fd);

 private:
  void KeepFdOf(std::string_view path);

  Program program_;
  std::vector<OwnedStep> owned_;
  std::vector<Step> steps_;
  std::vector<Fd> needed_;
  std::vector<Fd> replaced_;
};

}  // namespace core_unix
