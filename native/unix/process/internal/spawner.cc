#include <poll.h>
#include <sys/wait.h>

#include "sys/addon/binding.h"
#include "sys/addon/shared.h"
#include "sys/descriptors/fd-state.h"
#include "unix/process/internal/starting-child.h"

namespace core_unix {
namespace {

using Mode = StartingChild::Mode;
using Starting = Shared<StartingChild::Ptr>;

// Once the pipe is readable. Nothing means that the program has started.
std::optional<Blob> ReadFailure(Fd report) {
  StartFailure failure;
  if (RetryOnEintr([&] { return read(report, &failure, sizeof failure); }) <= 0)
    return std::nullopt;
  return BlobOf(failure);
}

// Gives the pid, and the StartFailure of one that has been reaped.
Outcome<std::tuple<pid_t, std::optional<Blob>>> Spawn(Program program, std::vector<OwnedStep> steps,
                                                      const std::optional<Tree>& tree, Env env) {
  const auto child = StartingChild::Make(std::move(program), std::move(steps));
  const OwnedFd report = child->Start(Mode::kBlocking, child_registry::OwnerOf(env.raw), tree);
  if (!report.ok()) return Failure{-report.get()};

  // The pipe's end shows that the child has let go of our locks and ports too. Another thread's
  // child may hold it open, but once ours has left our memory any report is already there.
  constexpr int kRecheckMs = 100;
  pollfd ended{report.get(), POLLIN, 0};
  bool silent = false;
  while (!silent && RetryOnEintr([&] { return poll(&ended, 1, kRecheckMs); }) == 0) {
    silent = child->HasLeft() && PollNow(report.get(), POLLIN) == 0;
  }
  std::optional<Blob> failure;
  if (!silent) failure = ReadFailure(report.get());
  if (failure) {
    RetryOnEintr([&] { return waitpid(child->pid(), nullptr, 0); });
    child_registry::Forget(child->pid());
  }
  return std::tuple(child->pid(), std::move(failure));
}

// Gives the pid, the child, and the pipe for ReadFailure.
Outcome<std::tuple<pid_t, Starting, OwnedFd>> Start(Program program, std::vector<OwnedStep> steps,
                                                    const std::optional<Tree>& tree,
                                                    bool awaits_identity, Env env) {
  Starting child{std::make_shared<StartingChild::Ptr>(
      StartingChild::Make(std::move(program), std::move(steps)))};
  OwnedFd report = child->get()->Start(awaits_identity ? Mode::kAwaitingIdentity : Mode::kAsync,
                                       child_registry::OwnerOf(env.raw), tree);
  if (!report.ok()) return Failure{-report.get()};
  return std::tuple(child->get()->pid(), child, std::move(report));
}

int GiveIdentity(const Starting& child, const std::optional<std::vector<gid_t>>& groups, gid_t gid,
                 std::optional<uid_t> uid) {
  return child->get() == nullptr ? 0 : child->get()->GiveIdentity(groups, gid, uid);
}

// Kills a child unless its program has started, and tells whether it did. A stopped child cannot
// get as far as the program's first instruction while we look.
bool KillUnlessStarted(const Starting& child, Fd report) {
  const auto started = [&] { return child->get()->HasLeft() || PollNow(report, POLLIN) != 0; };
  if (child->get() == nullptr || started() || kill(child->get()->pid(), SIGSTOP) == -1)
    return false;
  const bool too_late = started();
  return kill(child->get()->pid(), too_late ? SIGCONT : SIGKILL) == 0 && !too_late;
}

void Release(const Starting& child) { child->reset(); }

const Binding binding("unix/process/internal/spawner", [](Exports& exports) {
  exports.Add<Spawn>("spawn");
  exports.Add<Start>("start");
  exports.Add<GiveIdentity>("giveIdentity");
  exports.Add<KillUnlessStarted>("killUnlessStarted");
  exports.Add<ReadFailure>("readFailure");
  exports.Add<Release>("release");
});

}  // namespace
}  // namespace core_unix
