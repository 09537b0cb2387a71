// Only a thread itself can drop its capabilities, so each of the others is signalled to.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <set>
#include <thread>

#include "sys/addon/binding.h"
#include "sys/call/proc.h"
#include "unix/process/internal/capabilities.h"

namespace core_unix {
namespace {

using namespace std::chrono_literals;
using Handler = void (*)(int, siginfo_t*, void*);

// The C library keeps this signal for itself, so it lets no thread block it.
constexpr int kSignal = 33;

std::atomic<Handler> displaced{nullptr};

void OnSignal(int signal, siginfo_t* info, void* context) {
  if (info->si_code == SI_QUEUE && info->si_value.sival_ptr == &displaced) {
    DropCapabilities();
  } else if (const Handler theirs = displaced) {
    theirs(signal, info, context);
  }
}

template <typename To, typename From>
To AsFunction(From function) {
  return reinterpret_cast<To>(reinterpret_cast<void (*)()>(function));
}

// It stays in place, since a signal may still be pending when we give up.
int InstallHandler() {
  const auto ours = AsFunction<void (*)(int)>(OnSignal);
  raw::SignalAction action;
  if (const int status = raw::Sigaction(kSignal, nullptr, &action); status < 0) return status;
  if (action.handler == ours) return 0;
  if (action.handler == SIG_DFL || action.handler == SIG_IGN) {
    raw::Sigaction(SIGPIPE, nullptr, &action);  // For the C library's way back from a handler.
  } else {
    displaced = AsFunction<Handler>(action.handler);
  }
  action.handler = ours;
  action.flags |= SA_SIGINFO | SA_RESTART;
  return raw::Sigaction(kSignal, &action);
}

// Empty unless /proc is that of our pid namespace.
std::vector<pid_t> ListedThreads() {
  std::vector<pid_t> threads;
  ForEachIdIn("/proc/self/task", [&](pid_t id) { threads.push_back(id); });
  if (std::count(threads.begin(), threads.end(), Syscall(SYS_gettid)) == 0) threads.clear();
  return threads;
}

std::vector<pid_t> ProbedThreads() {
  constexpr pid_t kHighestId = 1 << 22;
  std::vector<pid_t> threads;
  const pid_t process = getpid();
  for (pid_t id = 1; id <= kHighestId; id++) {
    if (raw::Call(SYS_tgkill, process, id, 0) == 0) threads.push_back(id);
  }
  return threads;
}

bool HasCapabilities(pid_t thread) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, thread};
  std::array<uint32_t, 6> sets{};
  const int status = raw::Call(SYS_capget, &header, sets.data());
  return status != -ESRCH && (status < 0 || sets != decltype(sets){});
}

int Tell(pid_t thread) {
  siginfo_t info{};
  info.si_code = SI_QUEUE;
  info.si_value.sival_ptr = &displaced;
  int status = InstallHandler();
  if (status == 0) status = raw::Call(SYS_rt_tgsigqueueinfo, getpid(), thread, kSignal, &info);
  return status == -ESRCH ? 0 : status;
}

// Gives 0, a negative errno, or a thread that would not. Without /proc it finds the threads only if
// `probe` is set, which takes seconds.
int DropFromOthers(bool probe) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::set<pid_t> seen{Syscall(SYS_gettid)};
  // Until a pass tells none, since a thread may start another before it has heard.
  for (bool told = true; std::exchange(told, false);) {
    std::vector<pid_t> threads = ListedThreads();
    if (threads.empty() && probe) threads = ProbedThreads();
    for (const pid_t thread : threads) {
      if (!seen.insert(thread).second || !HasCapabilities(thread)) continue;
      if (const int status = Tell(thread); status < 0) return status;
      told = true;
      const auto deadline = std::chrono::steady_clock::now() + 10s;
      while (HasCapabilities(thread)) {
        if (std::chrono::steady_clock::now() > deadline) return thread;
        std::this_thread::sleep_for(50us);
      }
    }
  }
  return 0;
}

const Binding binding("linux/process/internal/other-threads",
                      [](Exports& exports) { exports.Add<DropFromOthers>("dropFromOthers"); });

}  // namespace
}  // namespace core_unix
