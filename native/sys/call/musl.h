// The functions that musl has, but with other results than glibc's. `libc::f` is glibc's own, or
// on musl one from musl/ that does the same.
#pragma once

#include <grp.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/statvfs.h>
#include <termios.h>
#include <unistd.h>

// musl has no macro of its own. clang-tidy is to see musl/ whatever the C library.
#if !defined(__GLIBC__) || defined(__clang_analyzer__)
#define CORE_UNIX_MUSL
#endif

namespace core_unix::libc {

#ifdef CORE_UNIX_MUSL
// Since 1.2.5 musl refuses CLONE_CHILD_CLEARTID, and takes locks for a child with its own memory.
int clone(int (*main)(void*), void* stack, int flags, void* argument, pid_t* parent_tid = nullptr,
          void* tls = nullptr, void* child_tid = nullptr);
// musl's stops at PATH_MAX. This one always allocates: the arguments must be null and 0.
char* getcwd(char* buffer, size_t size);
// musl's believes the variable LOGNAME.
int getlogin_r(char* name, size_t size);
// musl's fails for a user in more than 32 groups.
int initgroups(const char* user, gid_t first);
// Since 1.2.5 musl's overrides O_APPEND, or fails where the kernel cannot.
ssize_t pwrite(int fd, const void* data, size_t size, off_t offset);
// musl's take about 1 KiB of control messages, and make a system call for each message. These need
// the padding in each msghdr and cmsghdr to be zero.
ssize_t sendmsg(int fd, const msghdr* message, int flags);
int sendmmsg(int fd, mmsghdr* messages, unsigned count, int flags);
// musl's drop half of f_fsid, and leave a flag of the kernel's own in f_flag.
int statvfs(const char* path, struct ::statvfs* info);
int fstatvfs(int fd, struct ::statvfs* info);
// musl's counts only the CPUs that the caller may use, and has constants for the kernel's limits.
long sysconf(int name);
// musl's ignores the duration.
int tcsendbreak(int fd, int milliseconds);
#else
using ::clone, ::getcwd, ::getlogin_r, ::initgroups, ::pwrite, ::sendmsg, ::sendmmsg, ::statvfs,
    ::fstatvfs, ::sysconf, ::tcsendbreak;
#endif

}  // namespace core_unix::libc
