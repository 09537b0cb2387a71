// Messages that wait for a slow receiver. They are kept here because no JavaScript runs when a
// Worker is terminated, or after the last listener for 'exit'.
#include <fcntl.h>
#include <linux/sockios.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include <chrono>
#include <deque>
#include <set>

#include "sys/addon/binding.h"
#include "sys/addon/environment.h"
#include "sys/addon/shared.h"
#include "unix/net/internal/control.h"

namespace core_unix {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds kPatience(1);

// A socket polls as writable only once three quarters of its buffer are free, which for a slow
// receiver is long after it would take the next message.
constexpr int kRetryMs = 50;

constexpr int kSendFlags = MSG_DONTWAIT | MSG_NOSIGNAL;

// Older versions of journald want exactly these seals, which rules out MFD_NOEXEC_SEAL.
OwnedFd SealedCopy(const std::string& bytes) {
  OwnedFd file(Status(memfd_create("journal-entry", MFD_CLOEXEC | MFD_ALLOW_SEALING)));
  if (!file.ok()) return file;
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count =
        RetryOnEintr([&] { return write(file.get(), &bytes[done], bytes.size() - done); });
    if (count < 0) return OwnedFd(static_cast<int>(count));
    done += count;
  }
  constexpr int kSeals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE | F_SEAL_SEAL;
  const int status = Status(fcntl(file.get(), F_ADD_SEALS, kSeals));
  return status < 0 ? OwnedFd(status) : std::move(file);
}

ssize_t SendOnlyDescriptor(Fd socket, Fd file) {
  ControlBuffer<CMSG_SPACE(sizeof file)> control;
  msghdr message{};
  message.msg_control = &control;
  AppendControl(message, SOL_SOCKET, SCM_RIGHTS, &file, sizeof file);
  return RetryOnEintr([&] { return sendmsg(socket, &message, kSendFlags); });
}

class SendQueue {
 public:
  explicit SendQueue(bool uses_memfd) : uses_memfd_(uses_memfd) {}

  size_t count() const { return messages_.size(); }
  size_t bytes() const { return bytes_; }

  void Attach(Fd socket, bool is_stream) {
    socket_ = socket;
    is_stream_ = is_stream;
    sent_ = 0;
  }

  void Push(std::string message) {
    messages_.push_back(std::move(message));
    bytes_ += messages_.back().size();
    pushed_at_ = Clock::now();
    if (messages_.size() == 1) moved_at_ = pushed_at_;
  }

  void Pop() {
    if (messages_.empty()) return;
    bytes_ -= messages_.front().size();
    messages_.pop_front();
    memfd_ = OwnedFd();
    sent_ = 0;
  }

  // Gives 0 once it is empty.
  int Send() {
    if (socket_ < 0 && !messages_.empty()) return -ENOTCONN;
    while (!messages_.empty()) {
      const std::string& first = messages_.front();
      const ssize_t count = is_stream_ ? SendRest(first + '\n') : SendDatagram(first);
      if (count == -EAGAIN) NoteUnread();
      if (count < 0) return static_cast<int>(count);
      moved_at_ = Clock::now();
      sent_ += count;
      if (!is_stream_ || sent_ > first.size()) Pop();
    }
    return 0;
  }

  bool IsMoving() const { return Clock::now() - moved_at_ < kPatience; }

  // The last message, which often says why the process is ending, gets its own second.
  bool IsWorthWaitingFor() const { return IsMoving() || Clock::now() - pushed_at_ < kPatience; }

  void Drain() {
    while (Send() == -EAGAIN && IsWorthWaitingFor()) {
      pollfd entry{socket_, POLLOUT, 0};
      poll(&entry, 1, kRetryMs);
    }
  }

 private:
  ssize_t SendRest(const std::string& bytes) const {
    return RetryOnEintr(
        [&] { return send(socket_, &bytes[sent_], bytes.size() - sent_, kSendFlags); });
  }

  ssize_t SendDatagram(const std::string& message) {
    if (!memfd_.ok()) {
      const ssize_t count = SendRest(message);
      if (!uses_memfd_ || (count != -EMSGSIZE && count != -ENOBUFS)) return count;
      memfd_ = SealedCopy(message);
    }
    return memfd_.ok() ? SendOnlyDescriptor(socket_, memfd_.get()) : memfd_.get();
  }

  // After a long message, the receiver must read many short ones before there is room again.
  void NoteUnread() {
    const int before = unread_;
    if (ioctl(socket_, SIOCOUTQ, &unread_) == 0 && unread_ < before) moved_at_ = Clock::now();
  }

  std::deque<std::string> messages_;
  size_t bytes_ = 0;
  size_t sent_ = 0;  // Of the first message.
  OwnedFd memfd_;    // Has the first message, if that is too long for a datagram.
  bool uses_memfd_;
  Fd socket_ = -1;
  bool is_stream_ = false;
  int unread_ = 0;
  Clock::time_point moved_at_;
  Clock::time_point pushed_at_;
};

using Handle = Shared<SendQueue>;

class UnsentQueues;
thread_local UnsentQueues* unsent_on_this_thread = nullptr;

class UnsentQueues final : public Environment::Part {
 public:
  explicit UnsentQueues(Environment& /*environment*/) { unsent_on_this_thread = this; }

  void Update(const Handle& queue) {
    if (queue->count() > 0) {
      queues_.insert(queue.object);
    } else {
      queues_.erase(queue.object);
    }
  }

  void End() override {
    unsent_on_this_thread = nullptr;
    for (const auto& queue : queues_) queue->Drain();
  }

 private:
  std::set<std::shared_ptr<SendQueue>> queues_;
};

// process.exit ends the Workers' environments, but not the main one.
[[gnu::destructor]] void DrainAtExit() {
  if (unsent_on_this_thread != nullptr) unsent_on_this_thread->End();
}

void Update(const Handle& queue, Env env) {
  Environment::Of(env.raw).Get<UnsentQueues>().Update(queue);
}

Outcome<Handle> Create(bool uses_memfd) { return Handle{std::make_shared<SendQueue>(uses_memfd)}; }
void Attach(const Handle& queue, Fd socket, bool is_stream) { queue->Attach(socket, is_stream); }
size_t Count(const Handle& queue) { return queue->count(); }
size_t ByteCount(const Handle& queue) { return queue->bytes(); }
bool IsMoving(const Handle& queue) { return queue->IsMoving(); }
bool IsWorthWaitingFor(const Handle& queue) { return queue->IsWorthWaitingFor(); }

int Push(const Handle& queue, std::string message) {
  queue->Push(std::move(message));
  return 0;
}

void Pop(const Handle& queue, Env env) {
  queue->Pop();
  Update(queue, env);
}

int Send(const Handle& queue, Env env) {
  const int status = queue->Send();
  Update(queue, env);
  return status;
}

const Binding binding("unix/net/internal/send-queue", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Add<Attach>("attach");
  exports.Add<Count>("count");
  exports.Add<ByteCount>("byteCount");
  exports.Add<IsMoving>("isMoving");
  exports.Add<IsWorthWaitingFor>("isWorthWaitingFor");
  exports.Add<Push>("push");
  exports.Add<Pop>("pop");
  exports.Add<Send>("send");
  exports.Constants({{"RETRY_MS", kRetryMs}});
});

}  // namespace
}  // namespace core_unix
