#include <poll.h>

#include "sys/addon/binding.h"
#include "sys/call/buffer-list.h"
#include "sys/call/musl.h"
#include "sys/descriptors/fd-state.h"
#include "unix/net/address.h"
#include "unix/net/internal/control.h"

namespace core_unix {
namespace {

constexpr size_t kMostFds = 253;  // SCM_MAX_FD, which no public header has.

// Room for the most descriptors that can come, and for whatever else the socket was told to report.
using Control = ControlBuffer<CMSG_SPACE(kMostFds * sizeof(Fd)) + 1024>;

ssize_t Sendmsg(Fd fd, Vectors data, int flags, std::optional<Address> to,
                const std::vector<Fd>& fds, std::optional<Out<PacketDetails, 1>> details) {
  if (fds.size() > kMostFds) return -EINVAL;
  msghdr message{};
  message.msg_iov = data.list.data();
  message.msg_iovlen = data.list.size();
  SetDestination(message, to);
  Control control;
  message.msg_control = &control;
  if (!fds.empty())
    AppendControl(message, SOL_SOCKET, SCM_RIGHTS, fds.data(), fds.size() * sizeof(Fd));
  if (details) AppendDetails(message, (*details)[0]);
  return RetryTransfer(fd, POLLOUT,
                       [&] { return libc::sendmsg(fd, &message, flags | MSG_NOSIGNAL); });
}

using Credentials = std::optional<std::tuple<pid_t, uid_t, gid_t>>;

// The descriptors and the sender's credentials, if any came.
using Ancillary = std::optional<std::tuple<std::vector<OwnedFd>, Credentials>>;

// What lib/ reads about the message.
struct Receipt {
  PacketDetails details;
  int32_t bytes;
  int32_t flags;
};

Outcome<Ancillary> Recvmsg(Fd fd, MutableBytes buffer, int flags, size_t max_fds, Sender from,
                           Out<Receipt, 1> receipt) {
  iovec vector{buffer.data, buffer.size};
  Control control;
  UnixControl passed;
  passed.max_fds = max_fds;
  passed.fds.reserve(max_fds);  // Now, while failing loses nothing.
  msghdr message{};
  message.msg_name = from.get();
  message.msg_namelen = Sender::kRoom;
  message.msg_iov = &vector;
  message.msg_iovlen = 1;
  message.msg_control = &control;
  message.msg_controllen = sizeof control;
  const ssize_t count =
      RetryTransfer(fd, POLLIN, [&] { return recvmsg(fd, &message, flags | MSG_CMSG_CLOEXEC); });
  if (count < 0) return Failure{static_cast<int>(-count)};
  from.set_size(message.msg_namelen);

  ReadControl(message, receipt[0].details, passed);
  receipt[0].bytes = static_cast<int32_t>(count);
  receipt[0].flags = message.msg_flags;
  if (passed.fds.empty() && !passed.credentials) return Ancillary();
  Credentials credentials;
  if (const auto& sender = passed.credentials)
    credentials.emplace(sender->pid, sender->uid, sender->gid);
  return Ancillary(std::in_place, std::move(passed.fds), credentials);
}

const Binding binding("unix/net/messages", [](Exports& exports) {
  exports.Add<Sendmsg>("sendmsg");
  exports.Add<Recvmsg>("recvmsg");
  exports.Constants({{"MOST_FDS", kMostFds}, CONSTANT(MSG_CTRUNC)});
});

}  // namespace
}  // namespace core_unix
