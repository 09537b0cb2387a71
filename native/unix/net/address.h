#pragma once

#include <sys/socket.h>

#include "sys/addon/convert.h"

namespace core_unix {

// From and to JavaScript: the bytes of a sockaddr, which lib/unix/net/address.ts lays out.
struct Address {
  using JsForm = Blob;

  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }

  sockaddr_storage storage{};
  socklen_t size = sizeof storage;
};

// Gets a sender's address, and its size in the last byte.
struct Sender : Out<uint8_t, sizeof(sockaddr_storage)> {
  static constexpr socklen_t kRoom = sizeof(sockaddr_storage) - 1;
  sockaddr* get() const { return reinterpret_cast<sockaddr*>(data); }
  void set_size(socklen_t size) const { data[kRoom] = size; }
};

bool FromJs(Js js, napi_value value, Address& out);
napi_value ToJs(Js js, const Address& value);

// Points a message at its destination, if it has one.
void SetDestination(msghdr& message, std::optional<Address>& address);

}  // namespace core_unix
