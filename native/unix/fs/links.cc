#include "unix/fs/links.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <cstdio>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/libc.h"

namespace core_unix {

Outcome<std::string> ReadLinkAt(Fd directory, const std::string& path) {
  for (std::string target(256, '\0');; target.resize(4 * target.size())) {
    const ssize_t length = RetryOnEintr(
        [&] { return readlinkat(directory, path.c_str(), target.data(), target.size()); });
    if (length < 0) return Failure{};
    if (static_cast<size_t>(length) < target.size()) return target.substr(0, length);
  }
}

namespace {

Outcome<FileName> Readlink(const std::string& path, bool as_buffer) {
  Outcome<std::string> target = ReadLinkAt(AT_FDCWD, path);
  if (target.value() == nullptr) return Failure{target.error()};
  return FileName{std::move(*target.value()), as_buffer};
}

Outcome<FileName> Realpath(const std::string& path, bool as_buffer) {
  const Malloced<char> resolved(realpath(path.c_str(), nullptr));
  if (!resolved) return Failure{};
  return FileName{resolved.get(), as_buffer};
}

int Mknod(const std::string& path, mode_t mode, BigUint device) {
  return RetryOnEintr([&] { return mknod(path.c_str(), mode, device.value); });
}

unsigned Major(BigUint device) { return major(device.value); }
unsigned Minor(BigUint device) { return minor(device.value); }
BigUint Makedev(unsigned high, unsigned low) { return {makedev(high, low)}; }

const Binding binding("unix/fs/links", [](Exports& exports) {
  exports.Add<Libc<::unlink>>("unlink");
  exports.Add<JobOf<Libc<::unlink>>>("unlinkJob");
  exports.Add<Libc<::remove>>("remove");
  exports.Add<Libc<::rename>>("rename");
  exports.Add<JobOf<Libc<::rename>>>("renameJob");
  exports.Add<Libc<::link>>("link");
  exports.Add<Libc<::symlink>>("symlink");
  exports.Add<Readlink>("readlink");
  exports.Add<Realpath>("realpath");
  exports.Add<Mknod>("mknod");
  exports.Add<Major>("major");
  exports.Add<Minor>("minor");
  exports.Add<Makedev>("makedev");
});

}  // namespace
}  // namespace core_unix
