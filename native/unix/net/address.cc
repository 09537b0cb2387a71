#include "unix/net/address.h"

#include <algorithm>

#include "sys/addon/binding.h"

namespace core_unix {
bool FromJs(Js js, napi_value value, Address& out) {
  Bytes bytes;
  if (!FromJs(js, value, bytes) || bytes.size > sizeof out.storage) return false;
  std::copy_n(bytes.data, bytes.size, reinterpret_cast<char*>(&out.storage));
  out.size = bytes.size;
  return true;
}

napi_value ToJs(Js js, const Address& value) {
  const auto* bytes = reinterpret_cast<const char*>(&value.storage);
  return ToJs(js, Blob{std::string(bytes, std::min<size_t>(value.size, sizeof value.storage))});
}

void SetDestination(msghdr& message, std::optional<Address>& address) {
  if (!address) return;
  message.msg_name = address->get();
  message.msg_namelen = address->size;
}

namespace {

const Binding binding("unix/net/address", [](Exports& exports) {
  exports.Constants({CONSTANT(PF_UNIX), CONSTANT(PF_INET), CONSTANT(PF_INET6)});
});

}  // namespace
}  // namespace core_unix
