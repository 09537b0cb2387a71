#include "linux/fs/internal/directory-entry.h"

#include <fcntl.h>

#include "unix/fs/internal/follow-link.h"

namespace core_unix {
namespace {

DirectoryEntry Split(Fd base, const std::string& path) {
  const size_t start = path.rfind('/') + 1;
  // With the dot, a link to the directory does not end the path, where the rules are stricter.
  const std::string above = path.substr(0, start) + '.';
  return {OwnedFd(RetryOnEintr(
              [&] { return openat(base, above.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC); })),
          start == path.size() ? "." : path.substr(start)};
}

int StatAt(Fd directory, const std::string& path, struct stat& info) {
  return RetryOnEintr([&] { return fstatat(directory, path.c_str(), &info, 0); });
}

}  // namespace

OwnedFd DirectoryEntry::Open(int flags) const {
  constexpr int kAlways = O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
  return OwnedFd(
      RetryOnEintr([&] { return openat(directory.get(), name.c_str(), flags | kAlways); }));
}

Outcome<DirectoryEntry> FindEntry(Fd base, const std::string& path) {
  // The kernel's own verdict comes first. The walk judges each link again, as one may be new.
  struct stat followed {};
  const int verdict = StatAt(base, path, followed);
  if (verdict < 0 && (verdict != -ENOENT || path.empty())) return Failure{-verdict};
  if (verdict == 0 && !S_ISREG(followed.st_mode))
    return Failure{S_ISDIR(followed.st_mode) ? EISDIR : EINVAL};

  DirectoryEntry entry = Split(base, path);
  for (int links = 0; links <= kMostLinks; links++) {
    if (!entry.directory.ok()) return Failure{-entry.directory.get()};
    Outcome<Link> link = LinkToFollow(entry.directory.get(), entry.name, true);
    if (link.error() == EINVAL || link.error() == ENOENT) return entry;
    if (link.value() == nullptr) return Failure{link.error()};
    const auto& [target, is_magic] = *link.value();
    struct stat named {};
    if (is_magic &&
        (StatAt(entry.directory.get(), target, named) < 0 || !IsSameFile(named, followed)))
      return Failure{ENOENT};
    entry = Split(entry.directory.get(), target);
  }
  return Failure{ELOOP};
}

}  // namespace core_unix
