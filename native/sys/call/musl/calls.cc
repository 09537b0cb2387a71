// Those that are only a system call.
#include "sys/call/musl.h"

#ifdef CORE_UNIX_MUSL

#include <sys/ioctl.h>
#include <sys/statfs.h>
#include <sys/syscall.h>

#include <cstdint>

namespace core_unix::libc {
namespace {

int Translate(int result, const struct statfs& from, struct ::statvfs* to) {
  constexpr unsigned long kFlagsAreValid = 0x20;
  if (result == -1) return -1;
  *to = {};
  to->f_bsize = from.f_bsize;
  to->f_frsize = from.f_frsize != 0 ? from.f_frsize : from.f_bsize;
  to->f_blocks = from.f_blocks;
  to->f_bfree = from.f_bfree;
  to->f_bavail = from.f_bavail;
  to->f_files = from.f_files;
  to->f_ffree = to->f_favail = from.f_ffree;
  to->f_fsid = static_cast<uint32_t>(from.f_fsid.__val[0]) |
               uint64_t{static_cast<uint32_t>(from.f_fsid.__val[1])} << 32;
  to->f_flag = from.f_flags & ~kFlagsAreValid;
  to->f_namemax = from.f_namelen;
  return 0;
}

}  // namespace

int statvfs(const char* path, struct ::statvfs* info) {
  struct statfs found {};
  return Translate(statfs(path, &found), found, info);
}

int fstatvfs(int fd, struct ::statvfs* info) {
  struct statfs found {};
  return Translate(fstatfs(fd, &found), found, info);
}

ssize_t pwrite(int fd, const void* data, size_t size, off_t offset) {
#ifdef __LP64__
  return syscall(SYS_pwrite64, fd, data, size, offset);
#else
  return ::pwrite(fd, data, size, offset);  // Each architecture splits the offset in its own way.
#endif
}

ssize_t sendmsg(int fd, const msghdr* message, int flags) {
  return syscall(SYS_sendmsg, fd, message, flags);
}

int sendmmsg(int fd, mmsghdr* messages, unsigned count, int flags) {
  return static_cast<int>(syscall(SYS_sendmmsg, fd, messages, count, flags));
}

int tcsendbreak(int fd, int milliseconds) {
  return milliseconds <= 0 ? ioctl(fd, TCSBRK, 0) : ioctl(fd, TCSBRKP, (milliseconds + 99L) / 100);
}

}  // namespace core_unix::libc

#endif
