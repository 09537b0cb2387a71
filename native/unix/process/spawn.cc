// The one spawner. The child borrows our memory until it execs, so the cost does not grow with the
// heap, and the calling thread is suspended for that long.
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <mutex>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/async/spawn-threads.h"
#include "sys/async/threads.h"
#include "sys/call/syscalls.h"
#include "unix/process/internal/child-registry.h"
#include "unix/process/internal/preexec.h"
#include "unix/process/internal/program.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace core_unix {
namespace {

// The CPUs that a child would have inherited from the thread that asked for it.
struct Requester {
  using JsForm = Implicit;

  void Capture() { sched_getaffinity(0, sizeof cpus, cpus.data()); }
  void Apply() const { sched_setaffinity(0, sizeof cpus, cpus.data()); }

  std::array<cpu_set_t, 8> cpus{};
};

bool FromJs(Js /*js*/, napi_value /*value*/, Requester& out) {
  out.Capture();
  return true;
}

// The pid or a negative errno, and where it failed: an index into the steps, or one of these.
using Spawned = std::tuple<int, int>;
constexpr int kInParent = -1;
constexpr int kInExec = -2;

// A spawn's result on its way to JavaScript. If it never gets there, any environment may reap the
// child.
struct Report {
  using JsForm = Spawned;

  explicit Report(Spawned result) : spawned(std::move(result)) {}
  Report(Report&& other) noexcept : spawned(std::exchange(other.spawned, {})) {}
  ~Report() {
    if (std::get<0>(spawned) > 0) child_registry::Note(std::get<0>(spawned), nullptr);
  }

  Spawned spawned;
};

napi_value ToJs(Js js, Report report) {
  if (std::get<0>(report.spawned) > 0) child_registry::Note(std::get<0>(report.spawned), js.env);
  return core_unix::ToJs(js, std::exchange(report.spawned, {}));
}

struct Plan {
  const Program& program;
  const std::vector<Step>& steps;
  const Requester* requester;
  pid_t parent = getpid();
  Fd report_reader = -1;
  Fd report = -1;
  volatile bool shares_memory = false;  // QEMU and Valgrind turn our clone into a fork.
};

// Comes after every step, because changing ids clears the setting.
void DieWithParent(int signal, pid_t parent) {
  prctl(PR_SET_PDEATHSIG, static_cast<long>(signal), 0L, 0L, 0L);
  const pid_t current = getppid();  // 0 if the parent is in another pid namespace.
  if (current != parent && current != 0) kill(Syscall(SYS_getpid), signal);
}

Spawned BecomeProgram(const Plan& plan) {
  ChildState child{plan.report};
  sigemptyset(&child.mask);
  close(plan.report_reader);
  ResetSignals();  // They are still blocked, so no handler of Node's has run on the parent's
                   // memory.
  if (plan.requester != nullptr) plan.requester->Apply();
  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) KeepAcrossExec(fd);
  for (size_t i = 0; i < plan.steps.size(); i++) {
    if (plan.steps[i].hides_proc) MakeStdioBlocking();
    const int status = plan.steps[i].run(plan.steps[i], child);
    if (status < 0) return {status, static_cast<int>(i)};
    if (child.death_signal != 0) DieWithParent(child.death_signal, plan.parent);
  }
  MakeStdioBlocking();
  sigprocmask(SIG_SETMASK, &child.mask, nullptr);
  return {plan.program.Exec(), kInExec};
}

int ChildMain(void* data) {
  constexpr int kCannotRun = 127;
  auto& plan = *static_cast<Plan*>(data);
  plan.shares_memory = true;
  const auto [status, where] = BecomeProgram(plan);
  const std::array report{status, where};
  syscall(SYS_write, plan.report, report.data(), sizeof report);
  return kCannotRun;
}

// Moves the pipe's end to a number that is not stdio and that no step uses.
OwnedFd OutOfTheWay(OwnedFd fd, const std::vector<Step>& steps) {
  const auto mentions = [&](const Step& step) { return step.Mentions(fd.get()); };
  while (fd.ok() &&
         (fd.get() <= STDERR_FILENO || std::any_of(steps.begin(), steps.end(), mentions))) {
    const int status = Status(fcntl(fd.get(), F_DUPFD_CLOEXEC, fd.get() + 1));
    fd = OwnedFd(status == -EINVAL ? -EMFILE : status);
  }
  return fd;
}

pid_t Clone(Plan& plan) {
  alignas(16) std::array<char, size_t{64} * 1024> stack;
  const AllSignalsBlocked blocked;
#ifdef __SANITIZE_THREAD__  // Its runtime takes any clone for a fork.
  constexpr int kFlags = SIGCHLD;
#else
  constexpr int kFlags = CLONE_VM | CLONE_VFORK | SIGCHLD;
#endif
  const pid_t pid = Status(clone(ChildMain, stack.end(), kFlags, &plan));
#ifdef __SANITIZE_ADDRESS__  // The child never returned, so its frames are still marked.
  ASAN_UNPOISON_MEMORY_REGION(stack.data(), stack.size());
#endif
  return pid;
}

// A child that changes its ids marks the memory that we share as not dumpable, which would cost us
// our core dumps and the use of /proc/self. It is safe to undo once no such child shares it.
pid_t CloneKeepingDumpable(Plan& plan) {
  static std::mutex mutex;
  static int in_flight = 0;
  static bool dumpable = false;
  static std::pair<uid_t, gid_t> ids;
  std::unique_lock lock(mutex);
  if (in_flight++ == 0) {
    dumpable = prctl(PR_GET_DUMPABLE, 0L, 0L, 0L, 0L) == 1;
    ids = {geteuid(), getegid()};
  }
  lock.unlock();  // A step can wait for ever.
  const pid_t pid = Clone(plan);
  lock.lock();
  if (--in_flight == 0 && dumpable && ids == std::pair(geteuid(), getegid()))
    prctl(PR_SET_DUMPABLE, 1L, 0L, 0L, 0L);
  return pid;
}

Spawned SpawnHere(const Program& program, const std::vector<Step>& steps,
                  const Requester* requester) {
  std::array<Fd, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) == -1) return {-errno, kInParent};
  const OwnedFd reader(ends[0]);
  OwnedFd writer = OutOfTheWay(OwnedFd(ends[1]), steps);
  if (!writer.ok()) return {writer.get(), kInParent};

  Plan plan{program, steps, requester};
  plan.report_reader = reader.get();
  plan.report = writer.get();
  const auto changes_ids = [](const Step& step) { return step.changes_ids; };
  const pid_t pid = std::any_of(steps.begin(), steps.end(), changes_ids)
                        ? CloneKeepingDumpable(plan)
                        : Clone(plan);
  if (pid < 0) return {pid, kInParent};
  writer = OwnedFd();

  // The pipe's end shows that the child has let go of our locks and ports too. A child of another
  // thread may hold it open, but with shared memory any report is already there.
  constexpr int kPatienceMs = 100;
  pollfd ended{reader.get(), POLLIN, 0};
  RetryOnEintr([&] { return poll(&ended, 1, plan.shares_memory ? kPatienceMs : -1); });
  std::array<int, 2> report{};
  if (RetryOnEintr([&] { return read(reader.get(), report.data(), sizeof report); }) <= 0) {
    return {pid, kInParent};
  }
  RetryOnEintr([&] { return waitpid(pid, nullptr, 0); });
  return {report[0], report[1]};
}

Report SpawnFor(const Program& program, const std::vector<Step>& steps,
                const Requester& requester) {
  return Report(SpawnHere(program, steps, &requester));
}

Report Spawn(const Program& program, const std::vector<Step>& steps) {
  if (Syscall(SYS_gettid) == getpid()) return Report(SpawnHere(program, steps, nullptr));
  Requester requester;
  requester.Capture();
  Spawned spawned;
  const int status = RunOnSpawnThread([&] { spawned = SpawnHere(program, steps, &requester); });
  return Report(status < 0 ? Spawned{status, kInParent} : spawned);
}

const Binding binding("unix/process/spawn", [](Exports& exports) {
  exports.Add<Spawn>("spawn");
  exports.Add<JobOf<SpawnFor>>("spawnJob");
  exports.Constants({{"IN_EXEC", kInExec}});
});

}  // namespace
}  // namespace core_unix
