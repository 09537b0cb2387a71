#include "linux/fs/xattr.h"

#include <sys/stat.h>
#include <sys/xattr.h>

#include <algorithm>

#include "sys/addon/binding.h"
#include "sys/call/proc.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// struct xattr_args, which came with Linux 6.13.
struct XattrArgs {
  uint64_t value;
  uint32_t size;
  uint32_t flags;
};

long XattrAt(long number, const PathAt& file, int how, const char* name, const void* value,
             size_t size, int flags) {
  const XattrArgs args{reinterpret_cast<uintptr_t>(value),
                       static_cast<uint32_t>(std::min<size_t>(size, UINT32_MAX)),
                       static_cast<uint32_t>(flags)};
  return syscall(number, file.directory, file.c_str(), how, name, &args, sizeof args);
}

long GetAt(const PathAt& file, int how, const char* name, void* value, size_t size) {
  return XattrAt(SYS_getxattrat, file, how, name, value, size, 0);
}

long SetAt(const PathAt& file, int how, const char* name, const void* value, size_t size,
           int flags) {
  return XattrAt(SYS_setxattrat, file, how, name, value, size, flags);
}

long ListAt(const PathAt& file, int how, char* list, size_t size) {
  return syscall(SYS_listxattrat, file.directory, file.c_str(), how, list, size);
}

long RemoveAt(const PathAt& file, int how, const char* name) {
  return syscall(SYS_removexattrat, file.directory, file.c_str(), how, name);
}

// The same file by a path that needs no directory; nothing where /proc cannot give one.
std::optional<std::string> ThroughProc(const PathAt& file) {
  std::string path = file.c_str();
  if (path.empty() || path[0] == '/') return path;
  const std::string directory = ProcPath(file.directory);
  struct stat info {};
  if (stat(directory.c_str(), &info) == -1) return std::nullopt;
  return directory + '/' + path;
}

template <auto ByFd, auto ByPath, auto ByLink, auto ByPathAt, typename... Args>
auto On(const XattrTarget& target, Args... args) {
  const Fd fd = std::get<0>(target);
  const PathAt& file = std::get<1>(target);
  const bool follow = std::get<2>(target);
  const auto by_path = [&](const char* path) {
    return RetryOnEintr([&] { return follow ? ByPath(path, args...) : ByLink(path, args...); });
  };
  if (fd >= 0) return RetryOnEintr([&] { return ByFd(fd, args...); });
  if (file.directory == AT_FDCWD) return by_path(file.c_str());
  const auto status = RetryOnEintr([&] {
    const int how = follow ? 0 : AT_SYMLINK_NOFOLLOW;
    return static_cast<decltype(ByFd(fd, args...))>(ByPathAt(file, how, args...));
  });
  // Older seccomp filters give EPERM. Where that is about the file, it comes again.
  if (status != -ENOSYS && status != -EPERM) return status;
  const std::optional<std::string> path = ThroughProc(file);
  return path ? by_path(path->c_str()) : status;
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
    return On<fgetxattr, getxattr, lgetxattr, GetAt>(target, name.c_str(), data, size);
  });
}

Outcome<Blob> ListXattrs(const XattrTarget& target) {
  return Fetch([&](char* data, size_t size) {
    return On<flistxattr, listxattr, llistxattr, ListAt>(target, data, size);
  });
}

int SetXattr(const XattrTarget& target, const std::string& name, Bytes value, int flags) {
  return On<fsetxattr, setxattr, lsetxattr, SetAt>(target, name.c_str(), value.data, value.size,
                                                   flags);
}

namespace {

int Remove(const XattrTarget& target, const std::string& name) {
  return On<fremovexattr, removexattr, lremovexattr, RemoveAt>(target, name.c_str());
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
