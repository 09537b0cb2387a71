#include "unix/process/internal/program.h"

#include <algorithm>
#include <string_view>

#include "sys/addon/binding.h"
#include "sys/call/raw-syscall.h"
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

// Read here, since the child may have another root, directory or user, and the disk may be slow.
bool ReadHead(const std::string& path, StartFailure& failure) {
  const Fd file = raw::Open(path.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (file < 0) return false;
  failure.head_size = raw::Call(SYS_read, file, failure.head.data(), failure.head.size());
  raw::Close(file);
  return true;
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
  auto& [paths, argv, inherits, variables] = fields;
  out.paths = std::move(paths);
  out.argv = StringArray(std::move(argv));
  out.environment = StringArray(inherits ? Changed(CurrentEnvironment(), std::move(variables))
                                         : std::move(variables));
  return true;
}

StartFailure Program::Exec() const {
  StartFailure failure{-ENOENT};
  for (const std::string& path : paths) {
    const int error = -raw::Call(SYS_execve, path.c_str(), argv.get(), environment.get());
    const bool absent = error == ENOENT || error == ENOTDIR || error == ELOOP ||
                        error == ENAMETOOLONG || error == ESTALE || error == ENODEV;
    if (!absent || paths.size() == 1) failure.status = -error;
    if (error == ENOEXEC) ReadHead(path, failure);
    if (!absent && error != EACCES) return failure;
  }
  // A missing interpreter is ENOENT too.
  for (const std::string& path : paths) {
    if (failure.status != -ENOENT || ReadHead(path, failure)) break;
  }
  return failure;
}

void ResetSignals(void (*instead_of_core)(int)) {
  constexpr raw::SignalSet kDumpCore = raw::SetOf(
      {SIGQUIT, SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGSEGV, SIGXCPU, SIGXFSZ, SIGSYS});
  constexpr unsigned long kHasRestorer = 0x04000000;  // x64 insists on one, though it never runs.
  const raw::SignalAction by_default{};
  const raw::SignalAction handled{instead_of_core, kHasRestorer};
  for (int signal = 1; signal < NSIG; signal++) {
    if (signal == SIGKILL || signal == SIGSTOP) continue;
    raw::Sigaction(signal, (kDumpCore & raw::SetOf({signal})) != 0 ? &handled : &by_default);
  }
}

}  // namespace core_unix
