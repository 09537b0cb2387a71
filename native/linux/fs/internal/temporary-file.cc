#include "linux/fs/internal/temporary-file.h"

#include <fcntl.h>

#include <cstdio>
#include <mutex>
#include <set>
#include <vector>

#include "linux/fs/internal/directory-entry.h"
#include "linux/fs/internal/per-process.h"
#include "sys/call/proc.h"

namespace core_unix {
namespace {

struct NamedFiles {
  std::mutex mutex;
  std::set<const TemporaryFile*> files;
};

// process.exit runs no finalizer. It has waited for the pool's jobs by now.
[[gnu::destructor]] void UnlinkAtExit() {
  auto& [mutex, files] = PerProcess<NamedFiles>();
  const std::lock_guard lock(mutex);
  for (const TemporaryFile* file : files) file->Unlink();
}

}  // namespace

TemporaryFile::~TemporaryFile() {
  if (!named_ || owner_ != getpid()) return;
  file_ = OwnedFd();  // NFS and FUSE would keep an open file under another name.
  Unlink();
  SetNamed(false);
}

void TemporaryFile::SetNamed(bool named) {
  auto& [mutex, files] = PerProcess<NamedFiles>();
  const std::lock_guard lock(mutex);
  named_ = named;
  if (named) {
    files.insert(this);
  } else {
    files.erase(this);
  }
}

int TemporaryFile::Create(mode_t mode) {
  mode_ = mode;
  file_ = OwnedFd(
      RetryOnEintr([&] { return openat(directory_, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode); }));
  return file_.ok() ? 0 : CreateNamed();
}

int TemporaryFile::CreateNamed() {
  constexpr int kFlags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
  file_ = OwnedFd(RetryOnEintr([&] { return openat(directory_, name_.c_str(), kFlags, mode_); }));
  if (!file_.ok()) return file_.get();
  SetNamed(true);
  return 0;
}

int TemporaryFile::Append(Bytes bytes) const {
  for (size_t done = 0; done < bytes.size;) {
    const ssize_t count =
        RetryOnEintr([&] { return write(fd(), bytes.data + done, bytes.size - done); });
    if (count <= 0) return count == 0 ? -EIO : static_cast<int>(count);
    done += count;
  }
  return 0;
}

// The first way needs /proc, and the second Linux 6.10 or a capability.
int TemporaryFile::Link() {
  if (named_) return 0;
  const char* name = name_.c_str();
  if (linkat(AT_FDCWD, ProcPath(fd()).c_str(), directory_, name, AT_SYMLINK_FOLLOW) == -1 &&
      linkat(fd(), "", directory_, name, AT_EMPTY_PATH) == -1) {
    return -errno;
  }
  SetNamed(true);
  return 0;
}

int TemporaryFile::CopyToNamed() {
  const OwnedFd source = std::move(file_);
  std::vector<char> buffer(size_t{256} * 1024);
  int status = CreateNamed();
  for (off_t done = 0; status == 0;) {
    const ssize_t count =
        RetryOnEintr([&] { return pread(source.get(), buffer.data(), buffer.size(), done); });
    if (count <= 0) return static_cast<int>(count);
    status = Append({buffer.data(), static_cast<size_t>(count)});
    done += count;
  }
  return status;
}

OwnedFd TemporaryFile::Reopen() const {
  OwnedFd reader(RetryOnEintr([&] {
    return openat(directory_, name_.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  }));
  return reader.ok() ? std::move(reader) : OwnedFd(Status(fcntl(fd(), F_DUPFD_CLOEXEC, 0)));
}

int TemporaryFile::Close() { return Status(close(file_.Release())); }

int TemporaryFile::RenameTo(const std::string& name) {
  const int status =
      RetryOnEintr([&] { return renameat(directory_, name_.c_str(), directory_, name.c_str()); });
  if (status == 0) SetNamed(false);
  return status;
}

}  // namespace core_unix
