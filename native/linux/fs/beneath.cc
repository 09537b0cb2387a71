#include "linux/fs/beneath.h"

#include <fcntl.h>

#include <array>
#include <climits>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/syscalls.h"
#include "unix/fs/internal/follow-link.h"

#if __has_include(<linux/openat2.h>)
#include <linux/openat2.h>
#endif

#ifdef RESOLVE_CACHED
static_assert(core_unix::kResolveNoMagicLinks == RESOLVE_NO_MAGICLINKS &&
              core_unix::kResolveBeneath == RESOLVE_BENEATH &&
              core_unix::kResolveCached == RESOLVE_CACHED);
#endif

namespace core_unix {
namespace {

OwnedFd OpenAt(Fd directory, const std::string& name, int flags, mode_t perm) {
  return OwnedFd(
      RetryOnEintr([&] { return openat(directory, name.c_str(), flags | O_NOFOLLOW, perm); }));
}

// What openat2 does, for a kernel or a filter without it. The kernel never sees a ".." and never
// follows a link, so a name that changes under us can fail the call but not lead it out.
OwnedFd Walk(Fd root, std::string rest, int flags, mode_t perm) {
  constexpr int kCreateAnew = O_CREAT | O_EXCL;
  const bool follows_last = (flags & O_NOFOLLOW) == 0 && (flags & kCreateAnew) != kCreateAnew;
  if (rest.empty()) return OwnedFd(-ENOENT);
  if (rest.size() >= PATH_MAX) return OwnedFd(-ENAMETOOLONG);
  std::vector<OwnedFd> trail;
  for (int links = 0;;) {
    const Fd here = trail.empty() ? root : trail.back().get();
    if (rest.empty()) return OpenAt(here, ".", flags, perm);
    const size_t slash = rest.find('/');
    if (slash == 0) return OwnedFd(-EXDEV);
    const std::string name = rest.substr(0, slash);
    const bool last = slash == std::string::npos;
    const size_t next = rest.find_first_not_of('/', slash);
    if (follows_last || !last) {
      Outcome<Link> link = LinkToFollow(here, name, next == std::string::npos);
      if (link.value() != nullptr) {
        if (++links > kMostLinks || link.value()->is_magic) return OwnedFd(-ELOOP);
        rest.replace(0, slash, link.value()->target);
        continue;
      }
      if (link.error() != EINVAL && link.error() != ENOENT) return OwnedFd(-link.error());
    }
    rest.erase(0, next);
    if (name == "..") {
      if (trail.empty()) return OwnedFd(-EXDEV);
      trail.pop_back();
    } else if (last) {
      return OpenAt(here, name, flags, perm);
    } else if (name != ".") {
      trail.push_back(OpenAt(here, name, O_PATH | O_DIRECTORY | O_CLOEXEC, 0));
      if (!trail.back().ok()) return std::move(trail.back());
    }
  }
}

const Binding binding("linux/fs/beneath", [](Exports& exports) {
  exports.Add<OpenBeneath>("open");
  exports.Add<JobOf<OpenBeneath>>("openJob");
});

}  // namespace

OwnedFd Openat2(Fd directory, const std::string& path, int flags, mode_t perm, uint64_t resolve) {
  const std::array<uint64_t, 3> how{static_cast<unsigned>(flags), perm, resolve};  // open_how
  return OwnedFd(static_cast<int>(RetryOnEintr(
      [&] { return syscall(SYS_openat2, directory, path.c_str(), how.data(), sizeof how); })));
}

OwnedFd OpenBeneath(Fd root, const std::string& path, int flags, mode_t perm) {
  const bool creates = (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE;
  OwnedFd file =
      Openat2(root, path, flags, creates ? perm : 0, kResolveBeneath | kResolveNoMagicLinks);
  // EAGAIN says that a rename somewhere kept the kernel from vouching for a "..".
  if (file.get() != -ENOSYS && file.get() != -EPERM && file.get() != -EAGAIN) return file;
  return Walk(root, path, flags, perm);
}

}  // namespace core_unix
