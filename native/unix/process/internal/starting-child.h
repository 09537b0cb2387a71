// A child from clone until exec. It borrows our memory for that long, so that its cost does not
// grow with the heap. It is made by the thread that asks for it, or by one that that thread has
// just started, since only those are sure to be confined as the caller is.
#pragma once

#include <pthread.h>

#include <atomic>
#include <memory>

#include "unix/process/internal/child-registry.h"
#include "unix/process/internal/keeper.h"

namespace core_unix {

class StartingChild {
 public:
  enum class Mode : uint8_t { kBlocking, kAsync, kAwaitingIdentity };

  // Frees one as soon as its child has no more use for it, and never waits for that.
  struct Release {
    void operator()(StartingChild* child) const;
  };
  using Ptr = std::unique_ptr<StartingChild, Release>;

  static Ptr Make(Program program, std::vector<OwnedStep> steps);

  // Makes the child. Gives the pipe that brings its StartFailure, or ends when the program starts.
  // With a tree, the child becomes a keeper, whose own child takes the steps.
  OwnedFd Start(Mode mode, child_registry::Owner owner, const std::optional<Tree>& tree);

  pid_t pid() const { return pid_; }

  // Whether it is known to have started its program, or ended.
  bool HasLeft() const { return plan_.has_run && in_our_memory_ == 0; }

  // Lets a child that was started with kAwaitingIdentity go on. Gives a status.
  int GiveIdentity(const std::optional<std::vector<gid_t>>& groups, gid_t gid,
                   std::optional<uid_t> uid);

 private:
  struct Unmap {
    void operator()(Identity* identity) const;
  };

  StartingChild(Program program, std::vector<OwnedStep> steps);
  ~StartingChild();

  int MakePipe(OwnedFd& reader, OwnedFd& writer);
  int MapIdentity();
  pid_t Clone(bool suspend_caller);
  pid_t CloneFromNewThread();

  SpawnPlan plan_;
  std::optional<KeeperLaunch> keeper_;
  child_registry::Owner owner_{};
  std::optional<DumpableGuard> dumpable_;
  std::unique_ptr<Identity, Unmap> identity_;
  OwnedFd identity_known_;
  // Joined last of all: the child has its thread-local storage.
  std::optional<pthread_t> thread_;
  std::atomic<pid_t> pid_{0};
  // The kernel clears this, and wakes its futex, when the child leaves our memory.
  std::atomic<pid_t> in_our_memory_{0};
  alignas(16) std::array<char, size_t{64} * 1024> stack_;
};

}  // namespace core_unix
