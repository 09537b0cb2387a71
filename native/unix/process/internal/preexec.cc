#include "unix/process/internal/preexec.h"

#include <sched.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include <array>

#include "unix/process/internal/capabilities.h"
#include "unix/process/internal/child-fds.h"
#include "unix/process/internal/confining-steps.h"

namespace core_unix {
namespace {

#ifdef SYS_setresuid32
constexpr long kSetresuid = SYS_setresuid32, kSetresgid = SYS_setresgid32,
               kSetgroups = SYS_setgroups32;
#else
constexpr long kSetresuid = SYS_setresuid, kSetresgid = SYS_setresgid, kSetgroups = SYS_setgroups;
#endif

int Dup2(const Step& step, ChildState& /*child*/) {
  const Fd src = step.Number(0);
  const Fd dst = step.Number(1);
  return src == dst ? raw::Fcntl(dst, F_SETFD, 0) : raw::Call(SYS_dup3, src, dst, 0);
}

int Open(const Step& step, ChildState& /*child*/) {
  const Fd dst = step.Number(0);
  const int flags = step.Number(1);
  const Fd opened = raw::Open(step.bytes.data(), flags, step.Number(2));
  if (opened < 0 || opened == dst) return opened;
  const int status = raw::Call(SYS_dup3, opened, dst, flags & O_CLOEXEC);
  raw::Close(opened);
  return status;
}

int Chroot(const Step& step, ChildState& /*child*/) {
  // A working directory outside the new root would be a way out of it.
  const int status = raw::Call(SYS_chroot, step.bytes.data());
  return status < 0 ? status : raw::Call(SYS_chdir, "/");
}

int SetDisposition(int signal, void (*handler)(int)) {
  const raw::SignalAction action{handler};
  return raw::Sigaction(signal, &action);
}

int SignalMask(const Step& step, ChildState& child) {
  child.mask = 0;
  for (size_t i = 0; i < step.numbers.size(); i++) child.mask |= raw::SetOf({step.Number(i)});
  return 0;
}

int Rlimit(const Step& step, ChildState& /*child*/) {
  const std::array<int64_t, 2> limit{step.numbers[1], step.numbers[2]};  // -1 is RLIM_INFINITY.
  return raw::Call(SYS_prlimit64, 0, step.Number(0), limit.data(), nullptr);
}

int Nice(const Step& step, ChildState& /*child*/) {
  constexpr int kBias = 20;  // The kernel gives this less the nice value.
  const int present = raw::Call(SYS_getpriority, PRIO_PROCESS, 0);
  if (present < 0) return present;
  const int status = raw::Call(SYS_setpriority, PRIO_PROCESS, 0, kBias - present + step.Number(0));
  return status == -EACCES ? -EPERM : status;  // As nice(2) has it.
}

int Scheduler(const Step& step, ChildState& /*child*/) {
  sched_param parameters{};
  parameters.sched_priority = step.Number(1);
  return raw::Call(SYS_sched_setscheduler, 0, step.Number(0), &parameters);
}

struct Kind {
  std::string_view name;
  int (*run)(const Step&, ChildState&);
  size_t used = 0;
  size_t replaced = 0;
  unsigned traits = 0;
};

using S = const Step&;
using C = ChildState&;

constexpr std::array<Kind, 31> kKinds{{
    {"dup2", Dup2, 1, 1},
    {"close", [](S step, C) { return raw::Close(step.Number(0)); }, 1},
    {"open", Open, 0, 1, Step::kTakesPath},
    {"closeFrom", [](S step, C child) { return CloseFrom(step.Number(0), &child.report, 1); }, 0, 0,
     Step::kDropsFds},
    {"closeOnExecFrom", [](S step, C) { return CloseOnExecFrom(step.Number(0)); }, 0, 0,
     Step::kDropsFds},
    {"chdir", [](S step, C) { return raw::Call(SYS_chdir, step.bytes.data()); }, 0, 0,
     Step::kTakesPath},
    {"chroot", Chroot, 0, 0, Step::kTakesPath | Step::kChangesRoot},
    {"umask", [](S step, C) { return raw::Call(SYS_umask, step.Number(0)); }},
    {"setsid", [](S, C) { return raw::Call(SYS_setsid); }},
    {"setpgid", [](S step, C) { return raw::Call(SYS_setpgid, 0, step.Number(0)); }},
    {"controllingTerminal",
     [](S step, C) { return raw::Call(SYS_ioctl, step.Number(0), TIOCSCTTY, 0); }, 1},
    {"pdeathsig", [](S step, C child) { return child.death_signal = step.Number(0); }},
    {"signalIgnore", [](S step, C) { return SetDisposition(step.Number(0), SIG_IGN); }, 0, 0,
     Step::kMutesSignals},
    {"signalDefault", [](S step, C) { return SetDisposition(step.Number(0), SIG_DFL); }},
    {"signalMask", SignalMask, 0, 0, Step::kMutesSignals},
    {"rlimit", Rlimit},
    {"nice", Nice},
    {"scheduler", Scheduler},
    {"affinity",
     [](S step, C) {
       return raw::Call(SYS_sched_setaffinity, 0, step.bytes.size(), step.bytes.data());
     }},
    {"setgroups",
     [](S step, C) { return SetGroups(step.bytes.data(), step.bytes.size() / sizeof(gid_t)); }},
    {"setgid", [](S step, C) { return SetGid(step.Number(0)); }, 0, 0, Step::kChangesIds},
    {"setuid", [](S step, C child) { return SetUid(step.Number(0), child); }, 0, 0,
     Step::kChangesIds},
    {"noNewPrivs", [](S, C) { return raw::Call(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1); }},
    {"unshare", Unshare, 0, 0, Step::kNeedsOwnMemory},
    // Whoever is root in the namespace could otherwise read the child's copy of our memory.
    {"setns", [](S step, C) { return raw::Call(SYS_setns, step.Number(0), step.Number(1)); }, 1, 0,
     Step::kNeedsOwnMemory | Step::kChangesIds},
    {"cgroup", JoinCgroup, 0, 0, Step::kTakesPath | Step::kNeedsOwnMemory},
    {"landlock", LandlockBegin},
    {"landlockPath", LandlockAllowPath, 0, 0, Step::kTakesPath},
    {"landlockPorts", LandlockAllowPorts},
    {"landlockEnforce", LandlockEnforce, 0, 0, Step::kChangesRoot},
    {"capabilities", NoteCapabilities, 0, 0, Step::kChangesIds},
}};

}  // namespace

int SetUid(uid_t uid, ChildState& child) {
  // FinishSteps drops them instead: the kernel would only for one that was root, and would not
  // spare those that are to be kept. Exec clears the setting.
  child.drops_capabilities = uid != 0;
  raw::Call(SYS_prctl, PR_SET_KEEPCAPS, 1);
  const int status = raw::Call(kSetresuid, uid, uid, uid);
  return status < 0 || uid == 0 ? status : LowerCapabilities();
}

int SetGid(gid_t gid) { return raw::Call(kSetresgid, gid, gid, gid); }

int SetGroups(const void* gids, size_t count) { return raw::Call(kSetgroups, count, gids); }

bool Step::SetKind(std::string_view name) {
  for (kind = 0; kind < kKinds.size(); kind++) {
    if (kKinds[kind].name != name) continue;
    used = kKinds[kind].used;
    replaced = kKinds[kind].replaced;
    traits = kKinds[kind].traits;
    return true;
  }
  return false;
}

int Step::Run(ChildState& child) const { return kKinds[kind].run(*this, child); }

StartFailure FinishSteps(ChildState& child) {
  if (child.kept_capabilities)
    return {KeepOnlyCapabilities(*child.kept_capabilities), StartFailure::kInKeeping};
  return {child.drops_capabilities ? DropCapabilities() : 0, StartFailure::kInCapset};
}

}  // namespace core_unix
