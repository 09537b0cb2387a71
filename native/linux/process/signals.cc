#include <algorithm>
#include <atomic>
#include <csignal>

#include "linux/process/internal/signal-handler.h"
#include "sys/addon/binding.h"
#include "sys/addon/environment.h"
#include "sys/addon/shared.h"
#include "sys/async/threads.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {
namespace {

// The signal, code, pid, uid, and value or status.
using Record = std::array<int32_t, 5>;

// A ring that the handler fills and one JavaScript thread empties.
class Watch : public SignalSubscriber {
 public:
  Watch(Fd wakeup, size_t capacity) : wakeup_(wakeup), capacity_(capacity), ring_(capacity + NSIG) {
    deliver = [](SignalSubscriber* self, const siginfo_t* info) {
      static_cast<Watch*>(self)->Put(*info);
    };
  }

  std::optional<Record> Take() {
    if (taken_ == put_) return std::nullopt;
    const Record record = ring_[taken_ % ring_.size()];
    taken_++;
    queued_[record[0]]--;
    return record;
  }

  uint64_t dropped() const { return dropped_; }

 private:
  // A flood of one signal must not hide another, so each has a place beyond the capacity.
  void Put(const siginfo_t& info) {
    const uint64_t at = put_;
    if (queued_[info.si_signo] > 0 && at - taken_ >= capacity_) {
      dropped_++;
      return;
    }
    const bool is_of_child = info.si_signo == SIGCHLD && info.si_code > 0;
    ring_[at % ring_.size()] = {info.si_signo, info.si_code, info.si_pid,
                                static_cast<int32_t>(info.si_uid),
                                is_of_child ? info.si_status : info.si_value.sival_int};
    queued_[info.si_signo]++;
    put_++;
    const uint64_t one = 1;
    if (taken_ == at) raw::Call(SYS_write, wakeup_, &one, sizeof one);
  }

  const Fd wakeup_;
  const size_t capacity_;
  std::vector<Record> ring_;
  std::array<std::atomic<int32_t>, NSIG> queued_{};
  std::atomic<uint64_t> put_{0};
  std::atomic<uint64_t> taken_{0};
  std::atomic<uint64_t> dropped_{0};
};

void Discard(SignalSubscriber* /*self*/, const siginfo_t* /*info*/) {}

// Keeps an environment's watches from the collector, and stops them before their descriptors close.
class Watches final : public Environment::Part {
 public:
  explicit Watches(Environment& /*environment*/) {}

  int Start(const std::shared_ptr<Watch>& watch, const std::vector<int>& signals) {
    started_.reserve(started_.size() + 1);
    const ProcessState state;
    const int reserved = InterruptSignal(state);
    if (std::count(signals.begin(), signals.end(), reserved) > 0) return reserved;
    for (const int signal : signals) watch->signals |= raw::SetOf({signal});
    const int status = Subscribe(state, *watch);
    if (status == 0) started_.push_back(watch);
    return status;
  }

  void Stop(const std::shared_ptr<Watch>& watch) {
    Unsubscribe(ProcessState(), *watch);
    started_.erase(std::remove(started_.begin(), started_.end(), watch), started_.end());
  }

  void End() override {
    const ProcessState state;
    if (Syscall(SYS_gettid) == getpid()) CatchRealTimeUntilExit(state);
    for (const auto& watch : started_) Unsubscribe(state, *watch);
  }

 private:
  // Or a late one would replace the exit code. Node itself resets the other signals on its way out.
  void CatchRealTimeUntilExit(const ProcessState& state) const {
    static SignalSubscriber last{0, Discard};
    if (last.signals != 0) return;
    const raw::SignalSet real_time = ~(raw::SetOf({SIGRTMIN}) - 1);
    for (const auto& watch : started_) last.signals |= watch->signals & real_time;
    if (last.signals != 0) Subscribe(state, last);
  }

  std::vector<std::shared_ptr<Watch>> started_;
};

Watches& WatchesOf(Env env) { return Environment::Of(env.raw).Get<Watches>(); }

// `wakeup` is an eventfd, which is written when the ring stops being empty.
Outcome<Shared<Watch>> Create(Fd wakeup, size_t capacity) {
  return Shared<Watch>{std::make_shared<Watch>(wakeup, capacity)};
}

// Gives 0, a negative errno, or a signal that is not free.
int Start(const Shared<Watch>& watch, const std::vector<int>& signals, Env env) {
  return WatchesOf(env).Start(watch.object, signals);
}

void Stop(const Shared<Watch>& watch, Env env) { WatchesOf(env).Stop(watch.object); }

// Each subscription sets the handler again.
void Renew(int signal) {
  SignalSubscriber passing{raw::SetOf({signal}), Discard};
  const ProcessState state;
  Subscribe(state, passing);
  Unsubscribe(state, passing);
}

bool IsStarted(const Shared<Watch>& watch) { return watch->signals != 0; }

int Take(const Shared<Watch>& watch, Out<int32_t, std::tuple_size_v<Record>> out) {
  if (!IsStarted(watch)) return -EBADF;
  const std::optional<Record> record = watch->Take();
  if (!record) return -EAGAIN;
  std::copy(record->begin(), record->end(), out.data);
  return 0;
}

uint64_t Dropped(const Shared<Watch>& watch) { return watch->dropped(); }

int AbortSignal() { return InterruptSignal(ProcessState()); }

int Sigqueue(pid_t pid, int signal, int value) {
  sigval carried{};
  carried.sival_ptr = nullptr;  // The receiver sees all of the union.
  carried.sival_int = value;
  return Status(sigqueue(pid, signal, carried));
}

const Binding binding("linux/process/signals", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Add<Start>("start");
  exports.Add<Stop>("stop");
  exports.Add<Renew>("renew");
  exports.Add<IsStarted>("isStarted");
  exports.Add<Take>("take");
  exports.Add<Dropped>("dropped");
  exports.Add<AbortSignal>("abortSignal");
  exports.Add<Sigqueue>("sigqueue");
  exports.Constants({
      CONSTANT(SI_USER),
      CONSTANT(SI_KERNEL),
      CONSTANT(SI_QUEUE),
      CONSTANT(SI_TIMER),
      CONSTANT(SI_MESGQ),
      CONSTANT(SI_ASYNCIO),
      CONSTANT(SI_SIGIO),
      CONSTANT(SI_TKILL),
      CONSTANT(CLD_EXITED),
      CONSTANT(CLD_KILLED),
      CONSTANT(CLD_DUMPED),
      CONSTANT(CLD_TRAPPED),
      CONSTANT(CLD_STOPPED),
      CONSTANT(CLD_CONTINUED),
      CONSTANT(SIGRTMIN),
  });
});

}  // namespace
}  // namespace core_unix
