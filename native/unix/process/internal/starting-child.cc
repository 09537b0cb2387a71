#include "unix/process/internal/starting-child.h"

#include <linux/futex.h>
#include <poll.h>
#include <sched.h>
#include <sys/mman.h>

#include <algorithm>

#include "sys/async/threads.h"
#include "sys/call/musl.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace core_unix {
namespace {

void WaitWhile(std::atomic<pid_t>& word, pid_t value) {
  while (word == value) raw::Call(SYS_futex, &word, FUTEX_WAIT, value, nullptr);
}

}  // namespace

// NOLINTNEXTLINE(*-member-init): clearing the stack would only cost time.
StartingChild::StartingChild(Program program, std::vector<OwnedStep> steps)
    : plan_(std::move(program), std::move(steps)) {}

StartingChild::~StartingChild() {
  if (thread_) pthread_join(*thread_, nullptr);
#ifdef __SANITIZE_ADDRESS__  // The child never returned, so its frames are still marked.
  ASAN_UNPOISON_MEMORY_REGION(stack_.data(), stack_.size());
#endif
}

StartingChild::Ptr StartingChild::Make(Program program, std::vector<OwnedStep> steps) {
  return Ptr(new StartingChild(std::move(program), std::move(steps)));
}

void StartingChild::Release::operator()(StartingChild* child) const {
  child->identity_known_ = OwnedFd();
  if (getpid() != child->plan_.parent) return;  // After a fork, all of it is the parent's business.
  const auto free_when_left = [](void* data) -> void* {
    auto* waited = static_cast<StartingChild*>(data);
    WaitWhile(waited->in_our_memory_, 1);
    delete waited;
    return nullptr;
  };
  if (pthread_t thread{}; child->in_our_memory_ == 0) {
    delete child;
  } else if (StartThread(thread, free_when_left, child) == 0) {
    pthread_detach(thread);  // Only when a Worker ends under a step that waits.
  }
}

void StartingChild::Unmap::operator()(Identity* identity) const {
  munmap(identity, sizeof *identity);
}

// Neither end gets a number that is stdio or that a step uses.
int StartingChild::MakePipe(OwnedFd& reader, OwnedFd& writer) {
  std::array<Fd, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) == -1) return -errno;
  reader = OwnedFd(ends[0]);
  writer = OwnedFd(ends[1]);
  for (OwnedFd* end : {&reader, &writer}) {
    while (plan_.Mentions(end->get())) {
      const int status = Status(fcntl(end->get(), F_DUPFD_CLOEXEC, end->get() + 1));
      if (status < 0) return status == -EINVAL ? -EMFILE : status;
      *end = OwnedFd(status);
    }
  }
  return 0;
}

// Shared, for where the child is a fork or a keeper's.
int StartingChild::MapIdentity() {
  const auto map = [](int flags, Fd file, off_t at) {
    return mmap(nullptr, sizeof(Identity), PROT_READ | PROT_WRITE, MAP_SHARED | flags, file, at);
  };
  void* memory =
      keeper_ ? map(0, keeper_->file(), keeper_->identity_at()) : map(MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return -errno;
  identity_.reset(static_cast<Identity*>(memory));
  plan_.identity = identity_.get();
  return 0;
}

pid_t StartingChild::Clone(bool suspend_caller) {
  const AllSignalsBlocked blocked;
  const auto attempt = [&](int flags) {
    void* argument = keeper_ ? static_cast<void*>(&*keeper_) : static_cast<ChildPlan*>(&plan_);
    return Status(libc::clone(keeper_ ? KeeperLaunch::Main : ChildMain, stack_.end(),
                              flags | SIGCHLD, argument, nullptr, nullptr, &in_our_memory_));
  };
  pid_t pid = -EINVAL;
  const bool shares = kCanShareMemory && (keeper_ || !plan_.Any(Step::kNeedsOwnMemory));
  if (shares && suspend_caller) {
    pid = attempt(CLONE_VM | CLONE_VFORK);  // QEMU and Valgrind turn this into a fork.
  } else if (shares && raw::kLeavesErrnoAlone && !IsUnderValgrind()) {
    in_our_memory_ = 1;
    pid = attempt(CLONE_VM | CLONE_CHILD_CLEARTID);
    if (pid < 0) in_our_memory_ = 0;
  }
  if (pid == -EINVAL) pid = attempt(0);  // From QEMU, or for a new time namespace.
  if (pid > 0) child_registry::Note(pid, owner_);
  return pid;
}

// A parent-death signal, even one that the program sets for itself, comes when the parent *thread*
// ends. A thread that ends at once leaves its child to the main thread, where a Worker would take
// it along.
pid_t StartingChild::CloneFromNewThread() {
  const auto main = [](void* data) -> void* {
    auto& self = *static_cast<StartingChild*>(data);
    self.plan_.interim_parent = Syscall(SYS_gettid);
    self.pid_ = self.Clone(false);
    raw::Call(SYS_futex, &self.pid_, FUTEX_WAKE, 1);
    return nullptr;
  };
  pthread_t thread{};
  const int status = StartThread(thread, main, this);
  // A thread whose children go to a new pid namespace can start no thread.
  if (status < 0) return status == -EINVAL ? Clone(false) : status;
  thread_ = thread;
  WaitWhile(pid_, 0);
  return pid_;
}

OwnedFd StartingChild::Start(Mode mode, child_registry::Owner owner,
                             const std::optional<Tree>& tree) {
  OwnedFd reader;
  OwnedFd writer;
  OwnedFd identity_reader;
  if (const int status = MakePipe(reader, writer); status < 0) return OwnedFd(status);
  if (mode == Mode::kAwaitingIdentity) {
    if (const int status = MakePipe(identity_reader, identity_known_); status < 0)
      return OwnedFd(status);
    plan_.Keep(plan_.identity_known = identity_reader.get());
  }
  plan_.Keep(plan_.report = writer.get());
  plan_.parents_ends = {reader.get(), identity_known_.get()};
  plan_.may_wait = plan_.may_wait || mode != Mode::kBlocking;
  const bool forks = !tree && plan_.Any(Step::kNeedsOwnMemory);
  plan_.unhides_memory = forks && IsDumpableButForGuards();
  OwnedFd has_let_go;
  OwnedFd letting_go;
  if (forks && mode != Mode::kBlocking) {
    if (const int status = MakePipe(has_let_go, letting_go); status < 0) return OwnedFd(status);
    plan_.Keep(plan_.letting_go = letting_go.get());
  }
  if (const int status = tree ? keeper_.emplace().Prepare(plan_, *tree) : 0; status < 0)
    return OwnedFd(status);
  if (const int status = identity_reader.ok() ? MapIdentity() : 0; status < 0)
    return OwnedFd(status);
  if (!keeper_ && (identity_ || plan_.Any(Step::kChangesIds)))
    plan_.dumpable = &dumpable_.emplace();
  owner_ = owner;
  const bool on_main_thread = Syscall(SYS_gettid) == plan_.parent;
  pid_ = on_main_thread ? Clone(mode == Mode::kBlocking) : CloneFromNewThread();
  if (keeper_) keeper_->CloseFile();
  // The caller may close a lock, a port or a script next, and expect it to be free. Closing takes
  // microseconds, unless a file system's server must be told.
  timespec patience{0, 20'000'000};
  if (plan_.may_wait && in_our_memory_ != 0 && plan_.has_let_go == 0)
    raw::Call(SYS_futex, &plan_.has_let_go, FUTEX_WAIT_PRIVATE, 0, &patience);
  letting_go = OwnedFd();
  if (pollfd end{has_let_go.get(), POLLIN, 0}; has_let_go.ok()) ppoll(&end, 1, &patience, nullptr);
  return pid_ < 0 ? OwnedFd(pid_) : std::move(reader);
}

int StartingChild::GiveIdentity(const std::optional<std::vector<gid_t>>& groups, gid_t gid,
                                std::optional<uid_t> uid) {
  if (!identity_known_.ok() || (groups && groups->size() > Identity::kMostGroups)) return -EINVAL;
  identity_->group_count = groups ? groups->size() : Identity::kUnchanged;
  if (groups) std::copy(groups->begin(), groups->end(), identity_->groups.begin());
  identity_->gid = gid;
  identity_->uid = uid.value_or(Identity::kUnchanged);
  const OwnedFd writer = std::move(identity_known_);
  const int status = raw::Call(SYS_write, writer.get(), "", 1);
  return status == -EPIPE ? 0 : status;  // It has been killed, as its status will say.
}

}  // namespace core_unix
