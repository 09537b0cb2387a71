// Starting the keeper, which is in keeper/, in place of a child. It starts the child.
#pragma once

#include "unix/process/internal/keeper/protocol.h"
#include "unix/process/internal/spawn-plan.h"

namespace core_unix {

// The keeper's executable, from scripts/build-keeper.js. Being data, it needs no file mode.
extern const Slice<unsigned char> kKeeperProgram;

// From JavaScript: the keeper's end of the socket, the signal and the grace after the program's
// exit, the first signal after this process's, a cgroup to remove then, and whether the keeper
// stays in our session.
using Tree = std::tuple<Fd, int, BigInt, int, std::string, bool>;

class KeeperLaunch {
 public:
  // Writes out a plan that is complete but for `identity`, and gives a status.
  int Prepare(SpawnPlan& plan, const Tree& tree);

  // The plan's file, and where it has room for an Identity.
  Fd file() const { return file_.get(); }
  off_t identity_at() const { return identity_at_; }

  // Once the child has its copy.
  void CloseFile() { file_ = OwnedFd(); }

  // For clone, with every signal blocked. They stay so.
  static int Main(void* launch);

 private:
  int Exec() const;

  ChildPlan* plan_ = nullptr;
  OwnedFd file_;
  off_t identity_at_ = 0;
  std::vector<Fd> kept_;  // Sorted.
  StringArray argv_;
  keeper::HeldCapabilities capabilities_;
};

}  // namespace core_unix
