#include "unix/process/internal/child-main.h"

#include <linux/futex.h>
#include <sys/prctl.h>

#include <algorithm>
#include <charconv>

#include "unix/process/internal/capabilities.h"

namespace core_unix {
namespace {

// A path such as /proc/self/fd/7 or /dev/fd/7 needs its descriptor.
void KeepFdOf(const std::string& path, ChildPlan& plan) {
  const size_t at = path.find("fd/");
  Fd fd = -1;
  if (at != std::string::npos) std::from_chars(&path[at + 3], &path[path.size()], fd);
  if (fd >= 0) plan.Keep(fd);
}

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

// Comes after every step, because changing ids clears the setting.
void DieWithParent(int signal, pid_t parent) {
  if (signal == 0) return;
  raw::Call(SYS_prctl, PR_SET_PDEATHSIG, signal);
  const pid_t current = raw::Call(SYS_getppid);  // 0 if the parent is in another pid namespace.
  if (current != parent && current != 0) KillSelf(signal);
}

void BeforeChangingIds(const ChildPlan& plan) {
  MakeStdioBlocking();  // While /proc/self is still in reach.
  plan.dumpable->HideMemory();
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
  ChildState child{plan.report};
  for (const Fd fd : plan.parents_ends) {
    if (fd >= 0) raw::Close(fd);
  }
  if (plan.may_wait) {
    CloseUnneeded(plan.first_unwanted, plan.needed);
    plan.has_let_go = 1;
    raw::Call(SYS_futex, &plan.has_let_go, FUTEX_WAKE_PRIVATE, 1);
  }
  ResetSignals(DieWithoutCore);  // While they are blocked, so that no handler of Node's runs here.
  if (plan.may_wait) raw::SetSignalMask(plan.held);
  if (plan.interim_parent != 0) AwaitAdoption(plan);
  if (char byte = 0;
      plan.identity != nullptr && raw::Call(SYS_read, plan.identity_known, &byte, 1) != 1) {
    return {-ECANCELED};
  }

  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) KeepAcrossExec(fd);
  const auto count = static_cast<int>(plan.steps.size());
  for (int i = 0; i < count; i++) {
    const Step& step = plan.steps[i];
    if (step.Is(Step::kChangesRoot)) MakeStdioBlocking();
    if (step.Is(Step::kChangesIds)) BeforeChangingIds(plan);
    if (const int status = step.run(step, child); status < 0) return {status, i};
    DieWithParent(child.death_signal, plan.parent);
  }
  if (plan.identity != nullptr) {
    BeforeChangingIds(plan);
    const StartFailure outcome = TakeIdentity(*plan.identity, count, child);
    if (outcome.status < 0) return outcome;
    DieWithParent(child.death_signal, plan.parent);
  }
  if (const int status = child.drops_capabilities ? DropCapabilities() : 0; status < 0) {
    return {status, StartFailure::kInCapset};
  }
  MakeStdioBlocking();
  raw::SetSignalMask(child.mask);
  return plan.program.Exec();
}

}  // namespace

ChildPlan::ChildPlan(Program to_run, std::vector<Step> first)
    : program(std::move(to_run)), steps(std::move(first)), may_wait(Any(Step::kTakesPath)) {
  for (const Step& step : steps) {
    if (step.Is(Step::kTakesPath)) KeepFdOf(step.bytes, *this);
    for (size_t i = 0; i < step.numbers.size(); i++) {
      if (i < step.used) Keep(step.Number(i));
      if (i >= step.used && i < step.used + step.replaced) replaced.push_back(step.Number(i));
      if (step.Is(Step::kMutesSignals)) held |= raw::SetOf({step.Number(i)});
    }
    if (step.Is(Step::kDropsFds)) first_unwanted = std::min(first_unwanted, step.Number(0));
  }
  for (const std::string& path : program.paths) KeepFdOf(path, *this);
}

bool ChildPlan::Any(unsigned traits) const {
  return std::any_of(steps.begin(), steps.end(), [&](const Step& step) { return step.Is(traits); });
}

bool ChildPlan::Mentions(Fd fd) const {
  return fd <= STDERR_FILENO || std::binary_search(needed.begin(), needed.end(), fd) ||
         std::find(replaced.begin(), replaced.end(), fd) != replaced.end();
}

void ChildPlan::Keep(Fd fd) {
  if (!Mentions(fd)) needed.insert(std::lower_bound(needed.begin(), needed.end(), fd), fd);
}

int ChildMain(void* plan) {
  constexpr int kCannotRun = 127;
  auto& given = *static_cast<ChildPlan*>(plan);
  given.has_run = true;
  const StartFailure failure = BecomeProgram(given);
  raw::Call(SYS_write, given.report, &failure, sizeof failure);
  return kCannotRun;
}

}  // namespace core_unix
