#include <sys/eventfd.h>
#include <sys/inotify.h>

#include <array>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/libc.h"

#ifndef IN_MASK_CREATE
#define IN_MASK_CREATE 0x10000000  // Not in glibc before 2.29.
#endif

namespace core_unix {
namespace {

OwnedFd Create(int flags) { return OwnedFd(Status(inotify_init1(flags))); }

bool IsOutOfDescriptors() { return OwnedFd(Status(eventfd(0, EFD_CLOEXEC))).get() == -EMFILE; }

// Gives EINVAL for any other kind of descriptor. The kernel checks that before it looks at the
// path.
int CheckKind(Fd fd) {
  const int status = Status(inotify_add_watch(fd, "", IN_ACCESS));
  return status == -EINVAL || status == -EBADF ? status : 0;
}

Outcome<Blob> Read(Fd fd, bool restart) {
  std::array<char, size_t{64} * 1024> events;
  const auto size = RetryOnEintr([&] { return read(fd, events.data(), events.size()); }, restart);
  if (size < 0) return Failure{static_cast<int>(-size)};
  return Blob{std::string(events.data(), size)};
}

const Binding binding("linux/fs/inotify", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Add<IsOutOfDescriptors>("isOutOfDescriptors");
  exports.Add<CheckKind>("checkKind");
  exports.Add<Libc<::inotify_add_watch>>("addWatch");
  exports.Add<JobOf<Libc<::inotify_add_watch>>>("addWatchJob");
  exports.Add<Libc<::inotify_rm_watch>>("rmWatch");
  exports.Add<Read>("read");
  exports.Add<JobOf<Read>>("readJob");
  exports.Constants({
      CONSTANT(IN_ACCESS),      CONSTANT(IN_MODIFY),        CONSTANT(IN_ATTRIB),
      CONSTANT(IN_CLOSE_WRITE), CONSTANT(IN_CLOSE_NOWRITE), CONSTANT(IN_OPEN),
      CONSTANT(IN_MOVED_FROM),  CONSTANT(IN_MOVED_TO),      CONSTANT(IN_CREATE),
      CONSTANT(IN_DELETE),      CONSTANT(IN_DELETE_SELF),   CONSTANT(IN_MOVE_SELF),
      CONSTANT(IN_CLOSE),       CONSTANT(IN_MOVE),          CONSTANT(IN_ALL_EVENTS),
      CONSTANT(IN_ONLYDIR),     CONSTANT(IN_DONT_FOLLOW),   CONSTANT(IN_EXCL_UNLINK),
      CONSTANT(IN_MASK_CREATE), CONSTANT(IN_MASK_ADD),      CONSTANT(IN_ONESHOT),
      CONSTANT(IN_UNMOUNT),     CONSTANT(IN_Q_OVERFLOW),    CONSTANT(IN_IGNORED),
      CONSTANT(IN_ISDIR),
  });
});

}  // namespace
}  // namespace core_unix
