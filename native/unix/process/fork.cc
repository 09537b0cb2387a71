#include <sys/mman.h>

#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "sys/addon/binding.h"
#include "sys/addon/process-state.h"
#include "sys/async/jobs.h"
#include "sys/async/threads.h"
#include "sys/descriptors/epoll-set.h"
#include "sys/node/libuv.h"
#include "unix/process/internal/idle-threads.h"

namespace core_unix {
namespace {

using Ranges = std::vector<std::pair<uintptr_t, uintptr_t>>;

// V8 marks its heap MADV_DONTFORK, which smaps shows as "dc".
Outcome<Ranges> RangesLeftOutOfAFork() {
  const std::unique_ptr<FILE, int (*)(FILE*)> smaps(std::fopen("/proc/self/smaps", "re"), fclose);
  if (!smaps) return Failure{errno == ENOENT ? ENOTSUP : errno};
  Ranges ranges;
  Ranges::value_type current;
  std::array<char, 8192> line;
  while (std::fgets(line.data(), line.size(), smaps.get()) != nullptr) {
    char* dash = nullptr;
    const uintptr_t start = std::strtoumax(line.data(), &dash, 16);
    if (*dash == '-') current = {start, std::strtoumax(dash + 1, nullptr, 16)};
    const std::string_view text = line.data();
    if (text.rfind("VmFlags:", 0) == 0 && text.find(" dc") != text.npos) ranges.push_back(current);
  }
  return ranges;
}

void Advise(const Ranges& ranges, int advice) {
  for (const auto& [start, end] : ranges) {
    madvise(reinterpret_cast<void*>(start), end - start, advice);  // NOLINT(*-no-int-to-ptr)
  }
}

// The child has one thread, and shares its epoll sets with the parent until they are made again.
void StartOver(Environment& environment, uv_loop_t* loop) {
  constexpr int kCannotRun = 127;
  for (const Table table : {Table::kChildren, Table::kDumpable, Table::kFsIdJobs})
    ProcessState().Clear(table);
  environment.Get<Jobs>().AfterFork();
  if (environment.Get<EpollSet>().AfterFork() < 0 || uv_loop_fork(loop) < 0) _exit(kCannotRun);
  const ProcessState state;
  for (std::optional<int32_t> key = 0; (key = state.Next(Table::kAfterFork, *key));) {
    if (state.Address<int()>(Table::kAfterFork, *key)() < 0) _exit(kCannotRun);
  }
}

pid_t Fork(Env env) {
  uv_loop_t* loop = LibuvLoopOf(env.raw);
  if (loop == nullptr) return -ENOTSUP;
  // The threads that would finish this work do not come with us.
  if (Environment::Of(env.raw).HasRequests()) return -EBUSY;
  Outcome<Ranges> ranges = RangesLeftOutOfAFork();
  if (ranges.value() == nullptr) return -ranges.error();
  Outcome<IdleThreads> threads = IdleThreads::Await();
  if (threads.value() == nullptr) return -threads.error();

  // Until the child has its own, libuv's handler would write to the parent's signal pipe.
  const AllSignalsBlocked blocked;
  Advise(*ranges.value(), MADV_DOFORK);
  const pid_t pid = Status(fork());
  Advise(*ranges.value(), MADV_DONTFORK);
  if (pid != 0) return pid;
  threads.value()->ForgetWaiters();
  StartOver(Environment::Of(env.raw), loop);
  return 0;
}

// Node drains V8's worker threads whenever its loop runs dry, and a child would wait for them for
// ever. So this keeps the loop open, and calls `listener` when nothing else does.
void WhenLoopRunsDry(JsFunction listener, Env env) {
  struct Sentry {
    uv_prepare_t prepare;
    napi_env env;
    Callback listener;
  };
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env.raw, &loop);
  auto* sentry = new Sentry{{}, env.raw, Callback(env.raw)};  // It lasts until _exit.
  sentry->listener.Set(listener);
  uv_prepare_init(loop, &sentry->prepare);
  sentry->prepare.data = sentry;
  uv_prepare_start(&sentry->prepare, [](uv_prepare_t* prepare) {
    const auto* self = static_cast<Sentry*>(prepare->data);
    const uv_loop_t& now = *prepare->loop;
    const HandleScope scope(self->env);
    for (bool again = false;
         now.active_handles == 1 && now.active_reqs.count == 0 && now.closing_handles == nullptr;
         again = true) {
      self->listener.Call({ToJs(Js{self->env}, again)});
    }
  });
}

const Binding binding("unix/process/fork", [](Exports& exports) {
  exports.Add<Fork>("fork");
  exports.Add<WhenLoopRunsDry>("whenLoopRunsDry");
});

}  // namespace
}  // namespace core_unix
