#include "sys/descriptors/epoll-set.h"

#include <fcntl.h>
#include <sys/epoll.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

constexpr int kBatch = 256;

OwnedFd CreateEpoll() { return OwnedFd(Status(epoll_create1(EPOLL_CLOEXEC))); }

EpollSet& EpollSetOf(Env env) { return Environment::Of(env.raw).Get<EpollSet>(); }

void OnReady(JsFunction listener, Env env) { EpollSetOf(env).on_ready().Set(listener); }

int Watch(Fd fd, uint32_t events, bool known, Env env) {
  return EpollSetOf(env).Watch(fd, events, known);
}

// Gives the count of ready descriptors, and each one's number and events in `ready`.
int TakeReady(Out<int32_t, size_t{2} * kBatch> ready, Env env) {
  std::array<epoll_event, kBatch> events;
  const int count = Status(epoll_wait(EpollSetOf(env).fd(), events.data(), kBatch, 0));
  for (size_t i = 0; static_cast<int>(i) < count; i++) {
    ready[2 * i] = events[i].data.fd;
    ready[2 * i + 1] = static_cast<int32_t>(events[i].events);
  }
  return count;
}

const Binding binding("sys/descriptors/epoll-set", [](Exports& exports) {
  exports.Add<OnReady>("onReady");
  exports.Add<Watch>("watch");
  exports.Add<TakeReady>("takeReady");
  exports.Constants({{"BATCH", kBatch},
                     CONSTANT(EPOLLIN),
                     CONSTANT(EPOLLOUT),
                     CONSTANT(EPOLLPRI),
                     CONSTANT(EPOLLERR),
                     CONSTANT(EPOLLHUP)});
});

}  // namespace

// The set is made now, so that the first wait still works at the descriptor limit.
EpollSet::EpollSet(Environment& environment)
    : environment_(environment), on_ready_(environment.env()), epoll_(CreateEpoll()) {}

int EpollSet::Start() {
  if (!epoll_.ok()) epoll_ = CreateEpoll();
  if (!epoll_.ok()) return epoll_.get();
  const int status = environment_.loop().Poll(fd(), on_ready_);
  started_ = status == 0;
  return status;
}

int EpollSet::Watch(Fd fd, uint32_t events, bool known) {
  if (const int status = started_ ? 0 : Start(); status < 0) return status;
  epoll_event event{};
  event.events = events | EPOLLET;
  event.data.fd = fd;
  const auto control = [&](int op) { return Status(epoll_ctl(epoll_.get(), op, fd, &event)); };
  if (events == 0) return control(EPOLL_CTL_DEL);
  // The hint is wrong where the number was closed and reused without our knowing.
  const int status = control(known ? EPOLL_CTL_MOD : EPOLL_CTL_ADD);
  if (status != -ENOENT && status != -EEXIST) return status;
  return control(known ? EPOLL_CTL_ADD : EPOLL_CTL_MOD);
}

int EpollSet::AfterFork() {
  if (!epoll_.ok()) return 0;
  const Fd number = epoll_.Release();
  ::close(number);  // First, in case we are at the descriptor limit.
  OwnedFd fresh = CreateEpoll();
  if (!fresh.ok()) return fresh.get();
  epoll_ = OwnedFd(fresh.get() == number ? fresh.Release()
                                         : Status(dup3(fresh.get(), number, O_CLOEXEC)));
  return epoll_.get();
}

void EpollSet::End() { on_ready_.Clear(); }

}  // namespace core_unix
