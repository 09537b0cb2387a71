#include "linux/fs/xattr.h"

#include <sys/xattr.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

template <auto ByFd, auto ByPath, auto ByLink, typename... Args>
auto On(const XattrTarget& target, Args... args) {
  const Fd fd = std::get<0>(target);
  const char* path = std::get<1>(target).c_str();
  return RetryOnEintr([&] {
    if (fd >= 0) return ByFd(fd, args...);
    return std::get<2>(target) ? ByPath(path, args...) : ByLink(path, args...);
  });
}

// Growing the buffer, unlike asking for the size first, cannot lose a race with a writer.
template <typename Call>
Outcome<Blob> Fetch(Call call) {
  constexpr size_t kLargest = size_t{64} * 1024;  // The kernel's limit for values and for lists.
  for (std::string bytes(1024, '\0');; bytes.resize(kLargest)) {
    const ssize_t size = call(bytes.data(), bytes.size());
    if (size >= 0) return Blob{bytes.substr(0, size)};
    if (size != -ERANGE || bytes.size() == kLargest) return Failure{static_cast<int>(-size)};
  }
}

}  // namespace

Outcome<Blob> GetXattr(const XattrTarget& target, const std::string& name) {
  return Fetch([&](char* data, size_t size) {
    return On<fgetxattr, getxattr, lgetxattr>(target, name.c_str(), data, size);
  });
}

Outcome<Blob> ListXattrs(const XattrTarget& target) {
  return Fetch([&](char* data, size_t size) {
    return On<flistxattr, listxattr, llistxattr>(target, data, size);
  });
}

int SetXattr(const XattrTarget& target, const std::string& name, Bytes value, int flags) {
  return On<fsetxattr, setxattr, lsetxattr>(target, name.c_str(), value.data, value.size, flags);
}

namespace {

int Remove(const XattrTarget& target, const std::string& name) {
  return On<fremovexattr, removexattr, lremovexattr>(target, name.c_str());
}

const Binding binding("linux/fs/xattr", [](Exports& exports) {
  exports.Add<GetXattr>("get");
  exports.Add<ListXattrs>("list");
  exports.Add<SetXattr>("set");
  exports.Add<Remove>("remove");
  exports.Constants({CONSTANT(XATTR_CREATE), CONSTANT(XATTR_REPLACE)});
});

}  // namespace
}  // namespace core_unix
