// Opens a regular file for a server, and reads and closes it too if it is small. There is a form
// that never waits, and a job for when that cannot tell. Neither keeps anything between calls but
// the kind of each mount, so a file that has been replaced is never seen again.
#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>

#include "linux/fs/beneath.h"
#include "linux/fs/internal/local-mounts.h"
#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "unix/fs/stat.h"
#include "unix/io/internal/page-cache.h"

namespace core_unix {
namespace {

// Opening a FIFO or a device has effects, so each name is first looked at with kPeek. kRead's other
// flags are for one that takes the file's place between the two.
constexpr int kPeek = O_PATH | O_CLOEXEC;
constexpr int kRead = O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;

// In the order that lib/linux/fs/internal/served-file.ts reads them.
constexpr size_t kFields = 14;
using Fields = std::array<double, kFields>;

double Milliseconds(const timespec& time) {
  return static_cast<double>(time.tv_sec) * 1e3 + static_cast<double>(time.tv_nsec) / 1e6;
}

Fields FieldsOf(const struct stat& s, bool is_local) {
  return Numbers(s.st_dev, s.st_mode, s.st_nlink, s.st_uid, s.st_gid, s.st_rdev, s.st_blksize,
                 s.st_ino, s.st_size, s.st_blocks, Milliseconds(s.st_atim), Milliseconds(s.st_mtim),
                 Milliseconds(s.st_ctim), is_local);
}

int RefusalOf(mode_t mode) {
  if (S_ISREG(mode)) return 0;
  return S_ISDIR(mode) ? -EISDIR : -ENXIO;
}

int StatRegular(const OwnedFd& file, struct stat& info) {
  if (!file.ok()) return file.get();
  const int status = RetryOnEintr([&] { return fstat(file.get(), &info); });
  if (status < 0) return status;
  return info.st_size > kMaxSafeInteger ? -EOVERFLOW : RefusalOf(info.st_mode);
}

// Any other failure may be that of a kernel or a filter without RESOLVE_CACHED.
OwnedFd FailureFromCache(int status) {
  const bool is_certain = status == -ENOENT || status == -ENOTDIR;
  return OwnedFd(is_certain ? status : -EAGAIN);
}

bool ReadAllIfCached(Fd file, char* data, ssize_t size) {
  if (size == 0) return true;
  const iovec vector{data, static_cast<size_t>(size)};
  const ssize_t count = ReadIfCached(file, &vector, 1, 0);
  if (count != -ENOTSUP) return count == size;
  return LivesInMemory(file) && pread(file, data, size, 0) == size;
}

// Gives nothing for a file of up to `most` bytes, which it has read into `bytes` at `offset`, and
// EAGAIN where it would have to wait.
// RESOLVE_CACHED covers only the look-up: FUSE and NFS would still ask their server to open.
std::optional<OwnedFd> OpenNow(const std::optional<std::string>& root, const std::string& path,
                               Out<double, kFields> fields, MutableBytes bytes, size_t offset,
                               size_t most) {
  if (offset + most > bytes.size) return OwnedFd(-EAGAIN);
  OwnedFd directory;
  uint64_t resolve = kResolveCached;
  if (root) {
    directory = Openat2(AT_FDCWD, *root, kPeek | O_DIRECTORY, 0, resolve);
    if (!directory.ok()) return FailureFromCache(directory.get());
    resolve |= kResolveBeneath | kResolveNoMagicLinks;
  }
  const Fd at = root ? directory.get() : AT_FDCWD;

  const OwnedFd name = Openat2(at, path, kPeek, 0, resolve);
  if (!name.ok()) return FailureFromCache(name.get());
  const KnownFile known = WhatIsKnownOf(name.get());
  if (!known.is_local) return OwnedFd(-EAGAIN);
  if (const int refusal = RefusalOf(known.type); refusal < 0) return OwnedFd(refusal);

  OwnedFd file = Openat2(at, path, kRead, 0, resolve);
  struct stat info {};
  if (StatRegular(file, info) < 0) return OwnedFd(-EAGAIN);
  const Fields found = FieldsOf(info, true);
  std::copy(found.begin(), found.end(), fields.data);
  if (static_cast<size_t>(info.st_size) > most) return file;
  if (!ReadAllIfCached(file.get(), bytes.data + offset, info.st_size)) return OwnedFd(-EAGAIN);
  return std::nullopt;
}

OwnedFd OpenAnywhere(const std::string& path, int flags) {
  return OwnedFd(RetryOnEintr([&] { return open(path.c_str(), flags); }));
}

template <typename Open>
OwnedFd OpenRegular(Open open_with) {
  const OwnedFd name = open_with(kPeek);
  struct stat info {};
  const int status = StatRegular(name, info);
  if (status == -EISDIR) LearnIfLocal(name.get());
  if (status < 0) return OwnedFd(status);
  OwnedFd file = open_with(kRead);
  // Another process, such as Samba, has a lease on it, which the kernel lets it keep for a while.
  return file.get() == -EAGAIN ? open_with(kRead & ~O_NONBLOCK) : std::move(file);
}

OwnedFd OpenStrictlyBeneath(const std::string& root, const std::string& path) {
  OwnedFd directory = OpenAnywhere(root, kPeek | O_DIRECTORY);
  if (!directory.ok()) return directory;
  return OpenRegular([&](int flags) { return OpenBeneath(directory.get(), path, flags, 0); });
}

// With a slash at its end.
Outcome<std::string> RealPath(const std::string& path) {
  const Malloced<char> real(realpath(path.c_str(), nullptr));
  if (!real) return Failure{};
  const std::string text = real.get();
  return text == "/" ? text : text + '/';
}

// The kernel refuses an absolute link, or one that goes out and comes back, wherever it ends. Those
// are resolved here, and what they lead to is again opened beneath the root: a link that changes
// meanwhile can fail the call, but not lead it out.
OwnedFd OpenInside(const std::string& root, const std::string& path) {
  OwnedFd file = OpenStrictlyBeneath(root, path);
  if (file.get() != -EXDEV) return file;
  Outcome<std::string> real_root = RealPath(root);
  if (real_root.value() == nullptr) return OwnedFd(-real_root.error());
  const std::string& prefix = *real_root.value();
  Outcome<std::string> target = RealPath(prefix + path);
  if (target.value() == nullptr)
    return target.error() == ENOENT ? OwnedFd(-ENOENT) : std::move(file);
  std::string& real = *target.value();
  if (real.compare(0, prefix.size(), prefix) != 0) return file;
  if (real == prefix) return OwnedFd(-EISDIR);
  real.pop_back();
  return OpenStrictlyBeneath(prefix, real.substr(prefix.size()));
}

// Stops early if the file ends.
int ReadUpTo(Fd file, std::string& bytes) {
  for (size_t filled = 0; filled < bytes.size();) {
    const ssize_t count = RetryOnEintr([&] {
      return pread(file, &bytes[filled], bytes.size() - filled, static_cast<off_t>(filled));
    });
    if (count < 0) return static_cast<int>(count);
    if (count == 0) bytes.resize(filled);
    filled += count;
  }
  return 0;
}

using Opened = std::tuple<std::vector<double>, std::optional<Blob>, OwnedFd>;

// Gives the fields, and either all of a file of up to `most` bytes or its descriptor.
Outcome<Opened> Open(const std::optional<std::string>& root, const std::string& path, off_t most) {
  OwnedFd file = root ? OpenInside(*root, path)
                      : OpenRegular([&](int flags) { return OpenAnywhere(path, flags); });
  struct stat info {};
  if (const int status = StatRegular(file, info); status < 0) return Failure{-status};
  const bool is_local = LearnIfLocal(file.get());
  std::optional<Blob> content;
  if (info.st_size <= most) {
    std::string& bytes = content.emplace().bytes;
    bytes.resize(info.st_size);
    if (const int status = ReadUpTo(file.get(), bytes); status < 0) return Failure{-status};
    info.st_size = static_cast<off_t>(bytes.size());
    file = OwnedFd();
  }
  const Fields fields = FieldsOf(info, is_local);
  return Opened{std::vector(fields.begin(), fields.end()), std::move(content), std::move(file)};
}

// The last close of a file that has no name frees its blocks, and waits for the disk to do so.
bool HasName(Fd file) {
  struct stat info {};
  return fstat(file, &info) == 0 && info.st_nlink > 0;
}

const Binding binding("linux/fs/internal/served-file", [](Exports& exports) {
  exports.Add<OpenNow>("openNow");
  exports.Add<JobOf<Open>>("openJob");
  exports.Add<HasName>("hasName");
});

}  // namespace
}  // namespace core_unix
