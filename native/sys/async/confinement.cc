#include "sys/async/confinement.h"

#include <linux/capability.h>
#include <sys/fsuid.h>
#include <sys/prctl.h>

#include <atomic>

#include "sys/addon/process-state.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {
namespace {

// Once for each copy of the addon, so that a job takes no lock for it.
std::atomic<bool>& ExpectsOwnFsIds() {
  static std::atomic<bool> ours{false};
  static auto* const shared = ProcessState().Share(Table::kShared, Shares::kExpectsFsIds, &ours);
  return *shared;
}

bool HasOwnFsIds() {
  constexpr auto kOnlyAsk = static_cast<uid_t>(-1);
  return ExpectsOwnFsIds() && (static_cast<uid_t>(setfsuid(kOnlyAsk)) != geteuid() ||
                               static_cast<gid_t>(setfsgid(kOnlyAsk)) != getegid());
}

class CountedJob {
 public:
  CountedJob() { Count(1); }
  CountedJob(const CountedJob&) = delete;
  CountedJob& operator=(const CountedJob&) = delete;
  ~CountedJob() { Count(-1); }

 private:
  void Count(int change) const {
    const ProcessState state;
    state.Set(Table::kFsIdJobs, thread_, state.Get(Table::kFsIdJobs, thread_) + change);
  }

  const pid_t thread_ = Syscall(SYS_gettid);
};

}  // namespace

Confinement ConfinementOfThisThread() {
  Confinement confinement;
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  raw::Call(SYS_capget, &header, confinement.limits.data());
  confinement.limits[6] = raw::Call(SYS_prctl, PR_GET_NO_NEW_PRIVS);
  confinement.limits[7] = raw::Call(SYS_prctl, PR_GET_SECCOMP);
  if (HasOwnFsIds()) confinement.own_fs_ids = std::make_shared<CountedJob>();
  return confinement;
}

void ExpectOwnFsIds() { ExpectsOwnFsIds() = true; }

bool HasJobsWithOwnFsIds() { return ProcessState().Get(Table::kFsIdJobs, Syscall(SYS_gettid)) > 0; }

}  // namespace core_unix
