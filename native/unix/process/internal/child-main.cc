#include "unix/process/internal/child-main.h"

#include <linux/futex.h>
#include <sys/prctl.h>

#include "unix/process/internal/child-fds.h"

namespace core_unix {
namespace {

void KillSelf(int signal) { raw::Call(SYS_kill, raw::Call(SYS_getpid), signal); }

// The core would be the parent's, and before Linux 5.16 dumping it kills the parent too.
void DieWithoutCore(int /*signal*/) { KillSelf(SIGKILL); }

// The kernel announces a thread's end before it has passed on the thread's children.
void AwaitAdoption(const ChildPlan& plan) {
  const timespec pause{0, 20'000};
  while (raw::Call(SYS_tgkill, plan.parent, plan.interim_parent, 0) == 0) {
    raw::Call(SYS_nanosleep, &pause, nullptr);
  }
}

// Changing ids or user namespace clears the setting.
void DieWithParent(int signal, pid_t parent) {
  if (signal == 0) return;
  raw::Call(SYS_prctl, PR_SET_PDEATHSIG, signal);
  const pid_t current = raw::Call(SYS_getppid);  // 0 if the parent is in another pid namespace.
  if (current != parent && current != 0) KillSelf(signal);
}

void BeforeChangingIds(const ChildPlan& plan) {
  MakeStdioBlocking();  // While /proc/self is still in reach.
  if (plan.dumpable != nullptr) plan.dumpable->HideMemory();
}

StartFailure TakeIdentity(const Identity& identity, int first_step, ChildState& child) {
  int status = 0;
  if (identity.group_count != Identity::kUnchanged)
    status = SetGroups(identity.groups.data(), identity.group_count);
  if (status < 0) return {status, first_step};
  status = SetGid(identity.gid);
  if (status < 0) return {status, first_step + 1};
  return {identity.uid == Identity::kUnchanged ? 0 : SetUid(identity.uid, child), first_step + 2};
}

StartFailure BecomeProgram(ChildPlan& plan) {
  ChildState child{plan.report, plan.death_signal};
  if (plan.unhides_memory) raw::Call(SYS_prctl, PR_SET_DUMPABLE, 1);
  for (const Fd fd : plan.parents_ends) {
    if (fd >= 0) raw::Close(fd);
  }
  if (plan.may_wait) LetGo(plan, plan.needed);
  ResetSignals(DieWithoutCore);  // While they are blocked, so that no handler of Node's runs here.
  if (plan.may_wait) raw::SetSignalMask(plan.held);
  if (plan.interim_parent != 0) AwaitAdoption(plan);
  if (char byte = 0;
      plan.identity != nullptr && raw::Call(SYS_read, plan.identity_known, &byte, 1) != 1) {
    return {-ECANCELED};
  }

  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) KeepAcrossExec(fd);
  DieWithParent(child.death_signal, plan.parent);
  const auto count = static_cast<int>(plan.steps.size());
  for (int i = 0; i < count; i++) {
    const Step& step = plan.steps[i];
    if (step.Is(Step::kChangesRoot)) MakeStdioBlocking();
    if (step.Is(Step::kChangesIds)) BeforeChangingIds(plan);
    const int death_signal = child.death_signal;
    if (const int status = step.Run(child); status < 0) return {status, i};
    if (child.death_signal != death_signal || step.Is(Step::kChangesIds | Step::kNeedsOwnMemory))
      DieWithParent(child.death_signal, plan.parent);
  }
  if (plan.identity != nullptr) {
    BeforeChangingIds(plan);
    const StartFailure outcome = TakeIdentity(*plan.identity, count, child);
    if (outcome.status < 0) return outcome;
    DieWithParent(child.death_signal, plan.parent);
  }
  if (const StartFailure outcome = FinishSteps(child); outcome.status < 0) return outcome;
  MakeStdioBlocking();
  raw::SetSignalMask(child.mask);
  return plan.command.Exec();
}

}  // namespace

int GiveUp(Fd report, const StartFailure& failure) {
  constexpr int kCannotRun = 127;
  raw::Call(SYS_write, report, &failure, sizeof failure);
  return kCannotRun;
}

void LetGo(ChildPlan& plan, Slice<Fd> kept) {
  CloseUnneeded(plan.first_unwanted, kept);
  if (plan.letting_go >= 0) raw::Close(plan.letting_go);
  plan.has_let_go = 1;
  raw::Call(SYS_futex, &plan.has_let_go, FUTEX_WAKE_PRIVATE, 1);
}

int ChildMain(void* plan) {
  auto& given = *static_cast<ChildPlan*>(plan);
  given.has_run = true;
  return GiveUp(given.report, BecomeProgram(given));
}

}  // namespace core_unix
