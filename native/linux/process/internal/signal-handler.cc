#include "linux/process/internal/signal-handler.h"

#include <linux/futex.h>

#include <atomic>
#include <mutex>

#include "linux/process/internal/libuv-signals.h"
#include "linux/process/internal/signal-order.h"
#include "sys/async/threads.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {
namespace {

using Action = struct sigaction;

// A handler can take this lock, because whoever holds it has every signal blocked.
class HandlerLock {
 public:
  void lock() {
    if (int free = kFree; word_.compare_exchange_strong(free, kHeld)) return;
    while (word_.exchange(kAwaited) != kFree)
      raw::Call(SYS_futex, &word_, FUTEX_WAIT_PRIVATE, kAwaited, nullptr);
  }

  void unlock() {
    if (word_.exchange(kFree) == kAwaited) raw::Call(SYS_futex, &word_, FUTEX_WAKE_PRIVATE, 1);
  }

 private:
  static constexpr int kFree = 0, kHeld = 1, kAwaited = 2;
  std::atomic<int> word_{kFree};
};

struct Caught {
  int subscribers = 0;
  LibuvSignals* holder = nullptr;  // Null for a real-time signal, which Node cannot listen for.
  // What to put back, if libuv has no handle for the signal by then, and if it has.
  Action alone{};
  Action with_listeners{};
  // libuv's handler, which is safe to call at any time.
  std::atomic<void (*)(int)> chained{nullptr};
  std::atomic<bool> has_arrived{false};  // At our handler, since the first subscriber came.
};

// None of this is destroyed at exit, when a handler may be running. The list changes under both
// locks, and the rest under that of ProcessState.
HandlerLock list_lock;
SignalSubscriber* subscribers = nullptr;
std::atomic<pid_t> owner{0};
std::array<Caught, NSIG> caught;
LibuvSignals* libuv = nullptr;

bool IsRealTime(int signal) { return signal >= LibuvSignals::kFirstRealTime; }

bool Wants(const SignalSubscriber& subscriber, int signal) {
  return (subscriber.signals & raw::SetOf({signal})) != 0;
}

void OnSignal(int signal, siginfo_t* info, void* context) {
  const int saved_errno = errno;
  // A child of node:child_process has this handler until its exec, perhaps with the lock held.
  if (const pid_t process = raw::Call(SYS_getpid); process == owner) {
    if (IsRealTime(signal)) LeaveNextToMainThread(process, *info, context);
    if (!IsRequestToLeave(*info)) {
      const std::lock_guard lock(list_lock);
      for (SignalSubscriber* each = subscribers; each != nullptr; each = each->next) {
        if (Wants(*each, signal)) each->deliver(each, info);
      }
    }
    caught[signal].has_arrived = true;
    if (void (*const chained)(int) = caught[signal].chained) chained(signal);
  }
  errno = saved_errno;
}

Action ActionOf(int signal) {
  Action action{};
  sigaction(signal, nullptr, &action);
  return action;
}

Action Plain(void (*handler)(int)) {
  Action action{};
  action.sa_handler = handler;
  return action;
}

Action Ours() {
  Action action{};
  action.sa_sigaction = OnSignal;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigfillset(&action.sa_mask);
  return action;
}

bool IsSame(const Action& a, const Action& b) { return a.sa_handler == b.sa_handler; }

bool IsHandler(const Action& action) {
  return action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
}

// Node's handler for SIGINT and SIGTERM restores the terminal and raises the signal again.
bool IsOneShot(const Action& action) { return (action.sa_flags & SA_RESETHAND) != 0; }

// Gives way to another thread that has set an action since, as libuv does for a new listener.
void Replace(int signal, const Action& expected, const Action& wanted) {
  if (!IsSame(ActionOf(signal), expected)) return;
  Action replaced{};
  sigaction(signal, &wanted, &replaced);
  if (!IsSame(replaced, expected)) sigaction(signal, &replaced, nullptr);
}

void Catch(int signal) {
  Caught& entry = caught[signal];
  const bool is_first = entry.subscribers++ == 0;
  if (is_first) entry.alone = ActionOf(signal);
  if (is_first && !IsRealTime(signal)) {
    entry.holder = libuv;
    if (libuv != nullptr) libuv->Hold(signal);
    const Action& now = entry.with_listeners = ActionOf(signal);
    // Only libuv's is chained: like a listener, a watch replaces Node's own handlers.
    const bool is_libuvs = IsHandler(now) && !IsOneShot(now) && (now.sa_flags & SA_SIGINFO) == 0;
    entry.chained = is_libuvs ? now.sa_handler : nullptr;
    if (is_libuvs && libuv != nullptr && IsSame(entry.alone, now)) entry.alone = Plain(SIG_DFL);
  }
  const Action ours = Ours();
  sigaction(signal, &ours, nullptr);
  if (is_first && IsRealTime(signal)) LeaveToMainThread(signal);
}

// For a moment libuv's handler comes before ours. With no listener, what it takes would have no
// effect at all, so that is sent again.
void CatchWithoutLoss(int signal) {
  Caught& entry = caught[signal];
  if (entry.subscribers > 0) return Catch(signal);
  const Action before = ActionOf(signal);
  entry.has_arrived = false;
  Catch(signal);
  if (entry.holder == nullptr || IsSame(before, entry.with_listeners)) return;
  if (entry.holder->HasCaught(signal) && !entry.has_arrived) kill(getpid(), signal);
}

void Restore(int signal) {
  const Caught& entry = caught[signal];
  if (entry.holder == nullptr) {
    if (!IsRealTime(signal)) return Replace(signal, Ours(), entry.alone);  // On Bun and Deno.
    Replace(signal, Ours(), Plain(SIG_IGN));  // This discards the requests that are still pending.
    return Replace(signal, Plain(SIG_IGN), entry.alone);
  }
  // Even a moment of SIG_DFL could end a process that was ignoring SIGPIPE.
  const bool default_will_do = entry.alone.sa_handler == SIG_DFL || IsOneShot(entry.alone);
  if (!default_will_do || !IsSame(ActionOf(signal), Ours())) {
    if (const std::optional<bool> was_last = entry.holder->ReleaseKeepingAction(signal))
      return Replace(signal, Ours(), *was_last ? entry.alone : entry.with_listeners);
  }
  Replace(signal, Ours(), entry.with_listeners);
  entry.holder->Release(signal);
  Replace(signal, Plain(SIG_DFL), entry.alone);
}

int Add(SignalSubscriber* subscriber) noexcept {
  bool needs_libuv = false;
  for (int signal = 1; signal < NSIG; signal++) {
    if (!Wants(*subscriber, signal) || caught[signal].subscribers > 0) continue;
    if (IsRealTime(signal) && IsHandler(ActionOf(signal))) return signal;
    needs_libuv |= !IsRealTime(signal);
  }
  if (needs_libuv && libuv == nullptr && HasLibuv()) {
    if (const int status = LibuvSignals::Open(libuv); status < 0) return status;
  }
  owner = getpid();
  {
    const AllSignalsBlocked blocked;
    const std::lock_guard lock(list_lock);
    subscriber->next = std::exchange(subscribers, subscriber);
  }
  for (int signal = 1; signal < NSIG; signal++) {
    if (Wants(*subscriber, signal)) CatchWithoutLoss(signal);
  }
  return 0;
}

void Remove(SignalSubscriber* subscriber) noexcept {
  bool needs_libuv = false;
  for (int signal = 1; signal < NSIG; signal++) {
    if (Wants(*subscriber, signal) && --caught[signal].subscribers == 0) Restore(signal);
    needs_libuv |= !IsRealTime(signal) && caught[signal].subscribers > 0;
  }
  if (!needs_libuv && libuv != nullptr) LibuvSignals::Close(std::exchange(libuv, nullptr));
  const AllSignalsBlocked blocked;
  const std::lock_guard lock(list_lock);
  SignalSubscriber** link = &subscribers;
  while (*link != subscriber) link = &(*link)->next;
  *link = subscriber->next;
  subscriber->signals = 0;
}

// The loops that read the watches stay with the parent, so here they would only swallow signals.
int AfterFork() noexcept {
  new (&list_lock) HandlerLock;
  if (const int status = libuv == nullptr ? 0 : libuv->AfterFork(); status < 0) return status;
  while (subscribers != nullptr) Remove(subscribers);
  return 0;
}

// This layout is frozen too.
struct Entrance {
  int (*add)(SignalSubscriber*);
  void (*remove)(SignalSubscriber*);
};

const Entrance& EntranceOf(const ProcessState& state) {
  static const Entrance ours{Add, Remove};
  state.Share(Table::kAfterFork, Shares::kSignalHandler, &AfterFork);
  return *state.Share(Table::kShared, Shares::kSignalHandler, &ours);
}

}  // namespace

int Subscribe(const ProcessState& state, SignalSubscriber& subscriber) {
  const int status = EntranceOf(state).add(&subscriber);
  if (status != 0) subscriber.signals = 0;
  return status;
}

void Unsubscribe(const ProcessState& state, SignalSubscriber& subscriber) {
  if (subscriber.signals != 0) EntranceOf(state).remove(&subscriber);
}

}  // namespace core_unix
