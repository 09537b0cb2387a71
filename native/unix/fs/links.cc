#include "unix/fs/links.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <cstdio>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/async/bind-job.h"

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

int Unlink(const PathAt& file) {
  return RetryOnEintr([&] { return unlinkat(file.directory, file.c_str(), 0); });
}

int Remove(const PathAt& file) {
  const int status = Unlink(file);
  if (status != -EISDIR) return status;
  return RetryOnEintr([&] { return unlinkat(file.directory, file.c_str(), AT_REMOVEDIR); });
}

int Rename(const PathAt& from, const PathAt& to) {
  return RetryOnEintr(
      [&] { return renameat(from.directory, from.c_str(), to.directory, to.c_str()); });
}

int Link(const PathAt& from, const PathAt& to) {
  return RetryOnEintr(
      [&] { return linkat(from.directory, from.c_str(), to.directory, to.c_str(), 0); });
}

int Symlink(const std::string& target, const PathAt& file) {
  return RetryOnEintr([&] { return symlinkat(target.c_str(), file.directory, file.c_str()); });
}

Outcome<FileName> Readlink(const PathAt& file, bool as_buffer) {
  Outcome<std::string> target = ReadLinkAt(file.directory, file.c_str());
  if (target.value() == nullptr) return Failure{target.error()};
  return FileName{std::move(*target.value()), as_buffer};
}

Outcome<FileName> Realpath(const std::string& path, bool as_buffer) {
  const Malloced<char> resolved(realpath(path.c_str(), nullptr));
  if (!resolved) return Failure{};
  return FileName{resolved.get(), as_buffer};
}

int Mknod(const PathAt& file, mode_t mode, BigUint device) {
  return RetryOnEintr([&] { return mknodat(file.directory, file.c_str(), mode, device.value); });
}

unsigned Major(BigUint device) { return major(device.value); }
unsigned Minor(BigUint device) { return minor(device.value); }
BigUint Makedev(unsigned high, unsigned low) { return {makedev(high, low)}; }

const Binding binding("unix/fs/links", [](Exports& exports) {
  exports.Add<Unlink>("unlink");
  exports.Add<JobOf<Unlink>>("unlinkJob");
  exports.Add<Remove>("remove");
  exports.Add<Rename>("rename");
  exports.Add<JobOf<Rename>>("renameJob");
  exports.Add<Link>("link");
  exports.Add<Symlink>("symlink");
  exports.Add<Readlink>("readlink");
  exports.Add<Realpath>("realpath");
  exports.Add<Mknod>("mknod");
  exports.Add<Major>("major");
  exports.Add<Minor>("minor");
  exports.Add<Makedev>("makedev");
});

}  // namespace
}  // namespace core_unix
