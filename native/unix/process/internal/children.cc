// Looking at children without reaping them.
#include <sys/wait.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/proc.h"
#include "sys/node/libuv.h"
#include "unix/process/internal/child-registry.h"

namespace core_unix {
namespace {

// The first child that waitpid would report for the same arguments, which stays to be reported.
pid_t Peek(pid_t which, int flags) {
  const idtype_t type = which > 0 ? P_PID : which == -1 ? P_ALL : P_PGID;
  const pid_t id = which == 0 ? getpgrp() : std::abs(which);
  siginfo_t info{};
  const int status =
      RetryOnEintr([&] { return waitid(type, id, &info, WEXITED | WNOWAIT | flags); });
  return status < 0 ? status : info.si_pid;
}

// Every such child. /proc only suggests numbers, so if it is another namespace's, some are missed.
std::vector<pid_t> PeekAll(pid_t which, int flags) {
  std::vector<pid_t> found;
  const pid_t group = which == 0 ? getpgrp() : -which;
  ForEachIdIn("/proc", [&](pid_t pid) {
    if (Peek(pid, flags | WNOHANG) != pid) return;
    if (which == -1 || getpgid(pid) == group) found.push_back(pid);
  });
  return found;
}

// Whether node:child_process started it in this environment. With no libuv to ask, it may have
// started any child that we did not.
bool BelongsToNode(pid_t pid, Env env) {
  uv_loop_t* loop = LibuvLoopOf(env.raw);
  if (loop == nullptr) return !child_registry::BelongsTo(pid, env.raw).has_value();
  std::pair<pid_t, bool> search{pid, false};
  const auto visit = [](uv_handle_t* handle, void* data) {
    auto& [wanted, found] = *static_cast<std::pair<pid_t, bool>*>(data);
    if (uv_handle_get_type(handle) != UV_PROCESS || uv_is_active(handle) == 0) return;
    found = found || uv_process_get_pid(reinterpret_cast<uv_process_t*>(handle)) == wanted;
  };
  uv_walk(loop, visit, &search);
  return search.second;
}

void Note(pid_t pid, Env env) { child_registry::Note(pid, child_registry::OwnerOf(env.raw)); }
std::optional<bool> IsOurs(pid_t pid, Env env) { return child_registry::BelongsTo(pid, env.raw); }

const Binding binding("unix/process/internal/children", [](Exports& exports) {
  exports.Add<Peek>("peek");
  exports.Add<JobOf<Peek>>("peekJob");
  exports.Add<PeekAll>("peekAll");
  exports.Add<BelongsToNode>("belongsToNode");
  exports.Add<Note>("note");
  exports.Add<IsOurs>("isOurs");
  exports.Constants({CONSTANT(WNOHANG), CONSTANT(WUNTRACED), {"WNOTHREAD", __WNOTHREAD}});
});

}  // namespace
}  // namespace core_unix
