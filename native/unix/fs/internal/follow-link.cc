#include "unix/fs/internal/follow-link.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/statfs.h>

#include "sys/call/pipe.h"
#include "unix/fs/links.h"

namespace core_unix {
namespace {

constexpr unsigned kNoSymfollow = 0x2000;  // ST_NOSYMFOLLOW, which older headers lack.

// Where the setting cannot be read, it is taken to be on, as distributions have it.
bool LinksAreProtected() {
  const OwnedFd setting(open("/proc/sys/fs/protected_symlinks", O_RDONLY | O_CLOEXEC));
  char value = '1';
  return !setting.ok() || read(setting.get(), &value, 1) != 1 || value != '0';
}

// A new pipe belongs to the file-system uid. setfsuid(-1) would tell too, but a service's seccomp
// filter often kills for that.
bool IsFsuid(uid_t uid) {
  const OwnedPipe made(O_CLOEXEC);
  if (!made.ok()) return uid == geteuid();
  struct stat info {};
  return fstat(made.reader.get(), &info) == 0 && info.st_uid == uid;
}

// As may_follow_link in the kernel's fs/namei.c.
bool IsProtected(const struct stat& link, const struct stat& directory) {
  constexpr mode_t kShared = S_ISVTX | S_IWOTH;
  return (directory.st_mode & kShared) == kShared && directory.st_uid != link.st_uid &&
         !IsFsuid(link.st_uid) && LinksAreProtected();
}

}  // namespace

Outcome<Link> LinkToFollow(Fd directory, const std::string& name, bool ends_path) {
  // Through a descriptor, the link that is judged is the one that is read.
  const OwnedFd link(RetryOnEintr(
      [&] { return openat(directory, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC); }));
  if (!link.ok()) return Failure{-link.get()};
  struct stat info {};
  if (fstat(link.get(), &info) == -1) return Failure{};
  if (!S_ISLNK(info.st_mode)) return Failure{EINVAL};

  struct stat above {};
  struct statfs mount {};
  if (fstat(directory, &above) == -1 || fstatfs(link.get(), &mount) == -1) return Failure{};
  if (ends_path && IsProtected(info, above)) return Failure{EACCES};
  if ((mount.f_flags & kNoSymfollow) != 0) return Failure{ELOOP};

  Outcome<std::string> read = ReadLinkAt(link.get(), "");
  if (read.value() == nullptr) return Failure{read.error()};
  const std::string& target = *read.value();
  if (target.empty()) return Failure{ENOENT};
  // The plain links there, such as self, are relative. The others read as "/file" or "pipe:[7]".
  const bool names_open_file = target[0] == '/' || target.find(':') != std::string::npos;
  return Link{target, mount.f_type == PROC_SUPER_MAGIC && names_open_file};
}

}  // namespace core_unix
