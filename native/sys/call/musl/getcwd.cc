#include "sys/call/musl.h"

#ifdef CORE_UNIX_MUSL

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <cstring>
#include <memory>
#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"

namespace core_unix::libc {
namespace {

bool IsSameFile(const struct stat& a, const struct stat& b) {
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

// Each entry is asked, since the d_ino of a mount point is that of the directory under it.
Outcome<std::string> NameIn(Fd parent, const struct stat& child) {
  OwnedFd opened(Status(openat(parent, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC)));
  if (!opened.ok()) return Failure{};
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(fdopendir(opened.get()), closedir);
  if (!listing) return Failure{};
  opened.Release();
  while (const dirent* entry = readdir(listing.get())) {
    const std::string name = entry->d_name;
    struct stat info {};
    if (name != "." && name != ".." &&
        fstatat(parent, name.c_str(), &info, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT) == 0 &&
        IsSameFile(info, child))
      return name;
  }
  return Failure{ENOENT};
}

Outcome<std::string> ClimbToRoot() {
  struct stat root {};
  if (stat("/", &root) == -1) return Failure{};
  std::string path;
  struct stat here {};
  OwnedFd directory(Status(open(".", O_PATH | O_CLOEXEC)));
  while (directory.ok() && fstat(directory.get(), &here) == 0) {
    if (IsSameFile(here, root)) return path;
    directory = OwnedFd(Status(openat(directory.get(), "..", O_PATH | O_CLOEXEC)));
    if (!directory.ok()) return Failure{-directory.get()};
    Outcome<std::string> name = NameIn(directory.get(), here);
    if (name.value() == nullptr) return name;
    path.insert(0, "/" + *name.value());
  }
  return Failure{};
}

}  // namespace

char* getcwd(char* buffer, size_t size) {
  char* found = ::getcwd(buffer, size);
  if (found != nullptr || (errno != ENAMETOOLONG && errno != ERANGE)) return found;
  Outcome<std::string> path = ClimbToRoot();
  if (path.value() != nullptr) return strdup(path.value()->c_str());
  errno = path.error();
  return nullptr;
}

}  // namespace core_unix::libc

#endif
