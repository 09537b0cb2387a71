#include "unix/process/internal/spawn-plan.h"

#include <algorithm>
#include <charconv>

namespace core_unix {

bool FromJs(Js js, napi_value value, OwnedStep& out) {
  OwnedStep::JsForm fields;
  if (!FromJs(js, value, fields)) return false;
  std::string kind;
  std::tie(kind, out.numbers, out.bytes) = std::move(fields);
  return out.step.SetKind(kind);
}

SpawnPlan::SpawnPlan(Program program, std::vector<OwnedStep> owned)
    : program_(std::move(program)), owned_(std::move(owned)) {
  for (const OwnedStep& each : owned_) {
    Step& step = steps_.emplace_back(each.step);
    step.numbers = Slice<int64_t>::Of(each.numbers);
    step.bytes = Slice<char>::Of(each.bytes);
    if (step.Is(Step::kTakesPath)) KeepFdOf(each.bytes);
    for (size_t i = 0; i < step.numbers.size(); i++) {
      if (i < step.used) Keep(step.Number(i));
      if (i >= step.used && i < step.used + step.replaced) replaced_.push_back(step.Number(i));
      if (step.Is(Step::kMutesSignals)) held |= raw::SetOf({step.Number(i)});
    }
    if (step.Is(Step::kDropsFds)) first_unwanted = std::min(first_unwanted, step.Number(0));
  }
  command = program_.command();
  steps = Slice<Step>::Of(steps_);
  parent = getpid();
  may_wait = Any(Step::kTakesPath);
  for (const char* path : command.paths) KeepFdOf(path);
}

bool SpawnPlan::Any(unsigned traits) const {
  return std::any_of(steps.begin(), steps.end(), [&](const Step& step) { return step.Is(traits); });
}

bool SpawnPlan::Mentions(Fd fd) const {
  return fd <= STDERR_FILENO || std::binary_search(needed_.begin(), needed_.end(), fd) ||
         std::find(replaced_.begin(), replaced_.end(), fd) != replaced_.end();
}

void SpawnPlan::Keep(Fd fd) {
  if (!Mentions(fd)) needed_.insert(std::lower_bound(needed_.begin(), needed_.end(), fd), fd);
  needed = Slice<Fd>::Of(needed_);
}

// A path such as /proc/self/fd/7 or /dev/fd/7 needs its descriptor. A step may have several paths.
void SpawnPlan::KeepFdOf(std::string_view path) {
  for (size_t at = 0; (at = path.find("fd/", at)) != std::string_view::npos;) {
    Fd fd = -1;
    at += 3;
    std::from_chars(path.data() + at, path.data() + path.size(), fd);
    if (fd >= 0) Keep(fd);
  }
}

}  // namespace core_unix
