// The keeper: a small program between Node and a child with `tree`. It is a subreaper, so every
// descendant stays below it, and it exits when none is left. It has memory and a group of its
// own, so that what kills Node leaves it to end the tree.
#include <poll.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <algorithm>
#include <ctime>

#include "unix/process/internal/child-fds.h"
#include "unix/process/internal/keeper/descendants.h"
#include "unix/process/internal/keeper/protocol.h"
#include "unix/process/internal/keeper/runtime.h"

namespace core_unix::keeper {
namespace {

constexpr int64_t kMillisecond = 1'000'000;
constexpr int64_t kSecond = 1000 * kMillisecond;
constexpr int64_t kNever = INT64_MAX;
constexpr int64_t kPartingGrace = 500 * kMillisecond;

int64_t Now() {
  timespec now{};
  raw::Call(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
  return now.tv_sec * kSecond + now.tv_nsec;
}

Plan* MapPlan(Fd file, size_t& size) {
  struct stat info {};
  char* base = raw::Fstat(file, info) < 0 ? nullptr : MapShared(file, size = info.st_size);
  raw::Close(file);
  if (base == nullptr) return nullptr;
  auto* plan = reinterpret_cast<Plan*>(base);
  const Slice<size_t> places{reinterpret_cast<size_t*>(base + plan->pointers_at),
                             plan->pointer_count};
  for (const size_t place : places) {
    *reinterpret_cast<uintptr_t*>(base + place) += reinterpret_cast<uintptr_t>(base);
  }
  return plan;
}

// A child that calls PTRACE_TRACEME makes the keeper its tracer, and any wait reports its stops.
void StopTracing(pid_t child, int signal) {
  siginfo_t stop{};
  raw::Call(SYS_waitid, P_PID, child, &stop, WSTOPPED | WNOHANG | __WALL);
  raw::Call(SYS_ptrace, PTRACE_DETACH, child, 0, signal == SIGTRAP ? 0 : signal);
}

class Keeper {
 public:
  explicit Keeper(const Plan& plan)
      : owner_(plan.child->parent),
        socket_(plan.socket),
        after_program_(plan.after_program),
        parting_signal_(plan.parting_signal) {
    std::copy_n(plan.cgroup, std::min(std::strlen(plan.cgroup), cgroup_.size() - 1),
                cgroup_.begin());
  }

  StartFailure Start(const Plan& plan) {
    const raw::SignalAction by_default{};
    const raw::SignalSet waking = raw::SetOf({SIGCHLD, SIGCONT});
    raw::SetSignalMask(~raw::SignalSet{0});
    raw::Sigaction(SIGCHLD, &by_default);
    raw::Call(SYS_prctl, PR_SET_NAME, "core-unix-tree");
    proc_ = OpenProc();
    if (proc_ < 0) return {proc_, StartFailure::kWithoutProc};

    std::array<Fd, 2> gate{};
    int status = plan.capabilities.Restore();
    if (status >= 0) status = raw::Call(SYS_prctl, PR_SET_CHILD_SUBREAPER, 1);
    if (status >= 0) status = raw::Call(SYS_pipe2, gate.data(), O_CLOEXEC);
    if (status >= 0) status = signals_ = raw::Call(SYS_signalfd4, -1, &waking, sizeof waking);
    plan.child->parent = raw::Call(SYS_getpid);
    if (status >= 0) status = program_ = Fork();
    if (status < 0) return {status, StartFailure::kFromKeeper};
    if (program_ == 0) raw::Call(SYS_exit_group, BecomeProgram(*plan.child, gate));

    raw::Call(plan.stays_in_session ? SYS_setpgid : SYS_setsid, 0, 0);
    Tell({News::kStarted, program_});
    std::array<Fd, 3> kept{proc_, signals_, socket_};
    std::sort(kept.begin(), kept.end());
    CloseFrom(0, kept.data(), kept.size());
    raw::Call(SYS_chdir, "/");
    // The socket does not close with its owner while a fork of that has a copy. This signal
    // also reaches a keeper that has been stopped.
    raw::Call(SYS_prctl, PR_SET_PDEATHSIG, SIGCONT);
    return {};
  }

  void Keep() {
    while (Reap()) {
      if (raw::Call(SYS_getppid) != owner_) LoseOwner();
      const int64_t patience = signal_ == 0 ? kNever : IsAsking() ? Ask() : Kill();
      if (survivor_ != 0 && (program_ == 0 || socket_ < 0)) return Tell({News::kGaveUp, survivor_});
      Wait(patience);
    }
    if (socket_ < 0 && cgroup_[0] != 0)
      raw::Call(SYS_unlinkat, AT_FDCWD, cgroup_.data(), AT_REMOVEDIR);
  }

 private:
  // The program stays in Node's session and group, so it must be forked before the keeper leaves
  // them. It waits at the gate until then, so that it cannot outlive a signal to that group.
  int BecomeProgram(ChildPlan& child, const std::array<Fd, 2>& gate) const {
    child.interim_parent = 0;
    child.dumpable = nullptr;
    child.parents_ends = {-1, -1};
    child.may_wait = true;
    child.death_signal = SIGKILL;
    for (const Fd fd : {proc_, signals_, socket_, gate[1]}) raw::Close(fd);
    for (const Fd fd : child.needed) raw::Fcntl(fd, F_SETFD, FD_CLOEXEC);
    char byte = 0;
    raw::Call(SYS_read, gate[0], &byte, 1);
    raw::Close(gate[0]);
    return ChildMain(&child);
  }

  void Tell(const News& news) const {
    raw::Call(SYS_sendto, socket_, &news, sizeof news, MSG_DONTWAIT | MSG_NOSIGNAL);
  }

  // Tells whether any child is left. A turn is bounded, since a tree can make zombies for ever.
  bool Reap() {
    constexpr int kMostInTurn = 1024;
    for (int count = 0; count < kMostInTurn; count++) {
      News news{News::kEnded};
      siginfo_t info{};
      constexpr int kAny = WEXITED | WNOHANG | __WALL;
      if (raw::Call(SYS_waitid, P_ALL, 0, &info, kAny | WNOWAIT, &news.usage) < 0) return false;
      if (info.si_pid == 0) return true;
      if (info.si_code == CLD_TRAPPED) {
        StopTracing(info.si_pid, info.si_status);
        continue;
      }
      // The news goes first, so that until the owner has it the pid is still the program's.
      if (info.si_pid == program_) {
        news.pid = std::exchange(program_, 0);
        news.how = info.si_code;
        news.code = info.si_status;
        Tell(news);
        if (signal_ == 0) End(after_program_);
      }
      raw::Call(SYS_waitid, P_PID, info.si_pid, &info, kAny);
    }
    raw::Call(SYS_kill, raw::Call(SYS_getpid), SIGCHLD);
    return true;
  }

  void End(const Ending& ending) {
    const int64_t now = Now();
    const int64_t grace = ending.signal == SIGKILL ? 0 : std::min(ending.grace_ns, kNever - now);
    deadline_ = std::min(deadline_, now + grace);
    signal_ = ending.signal;
    must_ask_ = signal_ != SIGKILL;
    has_refused_ = false;
    survivor_ = 0;
    ForgetSignalled();
  }

  void LoseOwner() {
    if (socket_ < 0) return;
    raw::Close(std::exchange(socket_, -1));
    End({parting_signal_, kPartingGrace});
  }

  bool IsAsking() { return std::exchange(must_ask_, false) || Now() < deadline_; }

  // This and Kill give how long to wait. A process that the sweep ends may leave unseen orphans.
  int64_t Ask() const {
    if (SignalDescendants(proc_, signal_).reached_new) return 0;
    return std::max<int64_t>(deadline_ - Now(), 0);
  }

  int64_t Kill() {
    if (std::exchange(signal_, SIGKILL) != SIGKILL) ForgetSignalled();
    const Sweep sweep = SignalDescendants(proc_, SIGKILL);
    survivor_ = sweep.reached_new ? 0 : sweep.refused_by;
    const bool is_refused =
        survivor_ != 0 && program_ != 0 && raw::Call(SYS_kill, program_, SIGKILL) < 0;
    if (is_refused && !std::exchange(has_refused_, true)) Tell({News::kRefused, program_});
    pause_ = sweep.reached_new ? kMillisecond : std::min(2 * pause_, kSecond);
    return pause_;
  }

  void Wait(int64_t ns) {
    std::array<pollfd, 2> watched{{{signals_, POLLIN, 0}, {socket_, POLLIN, 0}}};
    timespec timeout{static_cast<time_t>(ns / kSecond), static_cast<long>(ns % kSecond)};
    raw::Call(SYS_ppoll, watched.data(), watched.size(), ns == kNever ? nullptr : &timeout);
    if (signalfd_siginfo info{}; watched[0].revents != 0)
      raw::Call(SYS_read, signals_, &info, sizeof info);
    if (watched[1].revents == 0) return;
    if (Ending ending; raw::Call(SYS_read, socket_, &ending, sizeof ending) == sizeof ending) {
      End(ending);
    } else {
      LoseOwner();
    }
  }

  const pid_t owner_;
  Fd socket_;  // -1 once the owner has gone.
  const Ending after_program_;
  const int parting_signal_;
  static inline std::array<char, PATH_MAX> cgroup_{};  // It takes a page only if it is used.
  Fd proc_ = -1;
  Fd signals_ = -1;
  pid_t program_ = 0;  // 0 again once it has ended.

  int signal_ = 0;  // 0 until the tree is to end.
  int64_t deadline_ = kNever;
  int64_t pause_ = kMillisecond;
  bool must_ask_ = false;  // Even with no grace.
  bool has_refused_ = false;
  pid_t survivor_ = 0;  // Set when only such processes are left as the keeper may not signal.
};

}  // namespace

// Its arguments are two descriptors: the plan's file, and the pipe for a StartFailure.
int Main(const char* const* argv) {
  size_t size = 0;
  Plan* plan = MapPlan(raw::NumberAt(argv[1]), size);
  const Fd report = raw::NumberAt(argv[2]);
  if (plan == nullptr) return GiveUp(report, {-ENOMEM, StartFailure::kFromKeeper});
  Keeper keeper(*plan);
  if (const StartFailure failure = keeper.Start(*plan); failure.status < 0)
    return GiveUp(report, failure);
  raw::Call(SYS_munmap, plan, size);
  keeper.Keep();
  return 0;
}

}  // namespace core_unix::keeper
