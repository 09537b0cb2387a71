#include <poll.h>

#include <cstring>

#include "sys/addon/binding.h"
#include "sys/call/buffer-list.h"
#include "sys/descriptors/fd-state.h"
#include "unix/net/address.h"

namespace core_unix {
namespace {

constexpr size_t kMostFds = 253;  // SCM_MAX_FD, which no public header has.
constexpr int kScmPidfd = 4;      // Likewise, before glibc 2.39.

// Room for the most descriptors that can come, and for whatever else the socket was told to report.
struct alignas(cmsghdr) Control {
  std::array<char, CMSG_SPACE(kMostFds * sizeof(Fd)) + 1024> bytes;
};

ssize_t Sendmsg(Fd fd, Vectors data, int flags, std::optional<Address> to,
                const std::vector<Fd>& fds) {
  if (fds.size() > kMostFds) return -EINVAL;
  msghdr message{};
  message.msg_iov = data.list.data();
  message.msg_iovlen = data.list.size();
  SetDestination(message, to);
  Control control;
  if (!fds.empty()) {
    const size_t size = fds.size() * sizeof(Fd);
    message.msg_control = std::memset(&control, 0, CMSG_SPACE(size));
    message.msg_controllen = CMSG_SPACE(size);
    auto* header = reinterpret_cast<cmsghdr*>(&control);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    header->cmsg_len = CMSG_LEN(size);
    std::memcpy(CMSG_DATA(header), fds.data(), size);
  }
  return RetryTransfer(fd, POLLOUT, [&] { return sendmsg(fd, &message, flags | MSG_NOSIGNAL); });
}

using Credentials = std::optional<std::tuple<pid_t, uid_t, gid_t>>;

// The descriptors and the sender's credentials, if any came.
using Ancillary = std::optional<std::tuple<std::vector<OwnedFd>, Credentials>>;

// `counts` gets the bytes and the message's flags.
Outcome<Ancillary> Recvmsg(Fd fd, MutableBytes buffer, int flags, size_t max_fds, Sender from,
                           Out<int32_t, 2> counts) {
  iovec vector{buffer.data, buffer.size};
  Control control;
  std::vector<OwnedFd> fds;
  fds.reserve(max_fds);  // Now, while failing loses nothing.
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

  Credentials credentials;
  for (cmsghdr* each = CMSG_FIRSTHDR(&message); each != nullptr;
       each = CMSG_NXTHDR(&message, each)) {
    if (each->cmsg_level != SOL_SOCKET) continue;
    const size_t size = each->cmsg_len - CMSG_LEN(0);
    if (ucred sender{}; each->cmsg_type == SCM_CREDENTIALS && size == sizeof sender) {
      std::memcpy(&sender, CMSG_DATA(each), size);
      credentials.emplace(sender.pid, sender.uid, sender.gid);
    }
    if (each->cmsg_type != SCM_RIGHTS && each->cmsg_type != kScmPidfd) continue;
    for (size_t at = 0; at + sizeof(Fd) <= size; at += sizeof(Fd)) {
      Fd number = -1;
      std::memcpy(&number, CMSG_DATA(each) + at, sizeof number);
      OwnedFd received(number);
      if (each->cmsg_type != SCM_RIGHTS) continue;
      if (fds.size() < max_fds) {
        fds.push_back(std::move(received));
      } else {
        message.msg_flags |= MSG_CTRUNC;
      }
    }
  }
  counts[0] = static_cast<int32_t>(count);
  counts[1] = message.msg_flags;
  if (fds.empty() && !credentials) return Ancillary();
  return Ancillary(std::in_place, std::move(fds), credentials);
}

const Binding binding("unix/net/messages", [](Exports& exports) {
  exports.Add<Sendmsg>("sendmsg");
  exports.Add<Recvmsg>("recvmsg");
  exports.Constants({{"MOST_FDS", kMostFds}, CONSTANT(MSG_CTRUNC)});
});

}  // namespace
}  // namespace core_unix
