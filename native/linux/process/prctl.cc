#include <sys/prctl.h>

#include "sys/addon/binding.h"
#include "unix/process/internal/dumpable.h"

namespace core_unix {
namespace {

int Set(int option, long value) { return Status(prctl(option, value, 0L, 0L, 0L)); }

int GetThroughPointer(int option) {
  int value = 0;
  return prctl(option, &value, 0L, 0L, 0L) == -1 ? -errno : value;
}

int Get(int option) { return Status(prctl(option, 0L, 0L, 0L, 0L)); }

int SetName(const std::string& name) {
  return Status(prctl(PR_SET_NAME, name.c_str(), 0L, 0L, 0L));
}

Outcome<std::string> GetName() {
  std::array<char, 17> name{};
  if (prctl(PR_GET_NAME, name.data(), 0L, 0L, 0L) == -1) return Failure{};
  return std::string(name.data());
}

const Binding binding("linux/process/prctl", [](Exports& exports) {
  exports.Add<Set>("set");
  exports.Add<Get>("get");
  exports.Add<GetThroughPointer>("getThroughPointer");
  exports.Add<SetDumpable>("setDumpable");
  exports.Add<SetName>("setName");
  exports.Add<GetName>("getName");
  exports.Constants({CONSTANT(PR_SET_PDEATHSIG), CONSTANT(PR_GET_PDEATHSIG),
                     CONSTANT(PR_SET_CHILD_SUBREAPER), CONSTANT(PR_GET_CHILD_SUBREAPER),
                     CONSTANT(PR_SET_NO_NEW_PRIVS), CONSTANT(PR_GET_NO_NEW_PRIVS),
                     CONSTANT(PR_GET_DUMPABLE), CONSTANT(PR_SET_KEEPCAPS)});
});

}  // namespace
}  // namespace core_unix
