#include <poll.h>

#include <cstring>

#include "sys/addon/binding.h"
#include "sys/call/buffer-list.h"
#include "sys/call/musl.h"
#include "sys/descriptors/fd-state.h"
#include "unix/net/address.h"
#include "unix/net/internal/control.h"

namespace core_unix {
namespace {

std::vector<mmsghdr> OneMessageEach(Vectors& buffers) {
  std::vector<mmsghdr> messages(buffers.list.size());
  for (size_t i = 0; i < messages.size(); i++) {
    messages[i].msg_hdr.msg_iov = &buffers.list[i];
    messages[i].msg_hdr.msg_iovlen = 1;
  }
  return messages;
}

// `to` has one address for all of the messages, or one for each. `details` has one for each.
int Sendmmsg(Fd fd, Vectors buffers, int flags, std::vector<std::optional<Address>> to,
             std::optional<View<PacketDetails>> details) {
  std::vector<mmsghdr> messages = OneMessageEach(buffers);
  for (size_t i = 0; i < messages.size(); i++)
    SetDestination(messages[i].msg_hdr, to.at(to.size() == 1 ? 0 : i));
  if (details && details->size < messages.size()) return -EINVAL;
  std::vector<ControlBuffer<kDetailsSpace>> controls(details ? messages.size() : 0);
  for (size_t i = 0; details && i < controls.size(); i++) {
    messages[i].msg_hdr.msg_control = &controls[i];
    AppendDetails(messages[i].msg_hdr, details->data[i]);
  }
  return RetryTransfer(fd, POLLOUT, [&] {
    return libc::sendmmsg(fd, messages.data(), messages.size(), flags | MSG_NOSIGNAL);
  });
}

// What lib/ reads about each message.
struct Receipt {
  uint32_t bytes;
  uint32_t truncated;
  uint32_t same_sender;  // As the message before, which saves decoding the address.
  uint32_t address_size;
  PacketDetails details;
  sockaddr_storage address;
  // The kernel puts all that `details` holds before anything long, such as IPv6's extension
  // headers.
  ControlBuffer<512> control;
};

// Without `is_ip` there is no room for control messages, so the kernel discards any descriptors.
// Closing one here would drop the process's lockf locks on its file.
int Recvmmsg(Fd fd, Vectors buffers, int flags, View<Receipt> receipts, bool is_ip) {
  std::vector<mmsghdr> messages = OneMessageEach(buffers);
  if (receipts.size < messages.size()) return -EINVAL;
  for (size_t i = 0; i < messages.size(); i++) {
    messages[i].msg_hdr.msg_name = &receipts.data[i].address;
    messages[i].msg_hdr.msg_namelen = sizeof(sockaddr_storage);
    if (!is_ip) continue;
    messages[i].msg_hdr.msg_control = &receipts.data[i].control;
    messages[i].msg_hdr.msg_controllen = sizeof(Receipt::control);
  }
  const int count = RetryTransfer(fd, POLLIN, [&] {
    return recvmmsg(fd, messages.data(), messages.size(), flags | MSG_WAITFORONE, nullptr);
  });
  for (int i = 0; i < count; i++) {
    Receipt& receipt = receipts.data[i];
    receipt.bytes = messages[i].msg_len;
    receipt.truncated = messages[i].msg_hdr.msg_flags & MSG_TRUNC;
    receipt.address_size = messages[i].msg_hdr.msg_namelen;
    receipt.same_sender =
        i > 0 && receipts.data[i - 1].address_size == receipt.address_size &&
        std::memcmp(&receipts.data[i - 1].address, &receipt.address, receipt.address_size) == 0;
    receipt.details.present = 0;
    if (messages[i].msg_hdr.msg_controllen == 0) continue;
    UnixControl unwanted;
    ReadControl(messages[i].msg_hdr, receipt.details, unwanted);
  }
  return count;
}

const Binding binding("linux/net/mmsg", [](Exports& exports) {
  exports.Add<Sendmmsg>("sendmmsg");
  exports.Add<Recvmmsg>("recvmmsg");
  exports.Constants({{"RECEIPT_SIZE", sizeof(Receipt)}});
});

}  // namespace
}  // namespace core_unix
