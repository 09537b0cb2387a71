#include "unix/process/internal/program.h"

#include <algorithm>
#include <string_view>

#include "sys/addon/binding.h"
#include "sys/node/symbols.h"

namespace core_unix {
namespace {

Program::Strings CurrentEnvironment() {
  const EnvironLock lock;
  Program::Strings variables;
  for (char** each = environ; each != nullptr && *each != nullptr; each++)
    variables.emplace_back(*each);
  return variables;
}

std::string_view NameOf(std::string_view variable) {
  return variable.substr(0, variable.find('='));
}

Program::Strings Changed(Program::Strings variables, Program::Strings changes) {
  const size_t inherited = variables.size();
  for (std::string& change : changes) {
    const bool removes = change.find('=') == std::string::npos;
    bool placed = removes;
    for (size_t i = 0; i < inherited; i++) {
      if (NameOf(variables[i]) == NameOf(change))
        variables[i] = std::exchange(placed, true) ? "" : change;
    }
    if (!placed) variables.push_back(std::move(change));
  }
  variables.erase(std::remove(variables.begin(), variables.end(), ""), variables.end());
  return variables;
}

std::vector<Blob> Environ() {
  std::vector<Blob> variables;
  for (std::string& each : CurrentEnvironment()) variables.push_back({std::move(each)});
  return variables;
}

const Binding binding("unix/process/internal/program",
                      [](Exports& exports) { exports.Add<Environ>("environ"); });

}  // namespace

StringArray::StringArray(std::vector<std::string> strings) : strings_(std::move(strings)) {
  pointers_.reserve(strings_.size() + 1);
  for (std::string& each : strings_) pointers_.push_back(each.data());
  pointers_.push_back(nullptr);
}

bool FromJs(Js js, napi_value value, Program& out) {
  Program::JsForm fields;
  if (!FromJs(js, value, fields)) return false;
  auto& [paths, argv, inherits, variables, elsewhere] = fields;
  out.elsewhere = StringArray(std::move(elsewhere));
  out.paths = StringArray(std::move(paths));
  out.argv = StringArray(std::move(argv));
  out.environment = StringArray(inherits ? Changed(CurrentEnvironment(), std::move(variables))
                                         : std::move(variables));
  return true;
}

}  // namespace core_unix
