#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "unix/process/internal/confining-steps.h"

namespace core_unix {
namespace {

#ifdef SYS_geteuid32
constexpr long kGeteuid = SYS_geteuid32, kGetegid = SYS_getegid32;
#else
constexpr long kGeteuid = SYS_geteuid, kGetegid = SYS_getegid;
#endif

int WriteAt(Fd directory, const char* name, const char* text, size_t size) {
  const Fd file = raw::Call(SYS_openat, directory, name, O_WRONLY | O_CLOEXEC);
  if (file < 0) return file;
  const int status = raw::Call(SYS_write, file, text, size);
  raw::Close(file);
  return status < 0 ? status : 0;
}

// Three numbers to a line: the first id inside, the first outside, and a count.
class IdMap {
 public:
  // With no lines, the caller's own id stands for itself.
  IdMap(Slice<int64_t> lines, uint32_t own) : given_(lines), own_{own, own, 1} {}

  bool HasOnlyOwnId() const {
    return lines().size() == 3 && lines()[1] == own_[0] && lines()[2] == 1;
  }

  // The kernel takes it in one write, of less than a page.
  int Write(Fd process, const char* name) const {
    constexpr size_t kLongestNumber = 11;
    std::array<char, 4096 + kLongestNumber> text{};
    char* first = text.end();
    for (size_t i = lines().size(); i-- > 0;) {
      if (first < text.begin() + kLongestNumber) return -EINVAL;
      *--first = i % 3 == 2 ? '\n' : ' ';
      auto rest = static_cast<uint32_t>(lines()[i]);
      do *--first = static_cast<char>('0' + rest % 10);
      while ((rest /= 10) != 0);
    }
    return WriteAt(process, name, first, text.end() - first);
  }

 private:
  Slice<int64_t> lines() const { return given_.size() > 0 ? given_ : Slice<int64_t>::Of(own_); }

  Slice<int64_t> given_;
  std::array<int64_t, 3> own_;
};

struct IdMaps {
  int Write(Fd process) const {
    const int status = users.Write(process, "uid_map");
    return status < 0 ? status : groups.Write(process, "gid_map");
  }

  IdMap users;
  IdMap groups;
};

int UnshareAndMapSelf(int flags, Fd self, const IdMaps& maps) {
  int status = raw::Call(SYS_unshare, flags);
  if (status == 0) status = WriteAt(self, "setgroups", "deny", 4);  // Or gid_map is refused.
  return status < 0 ? status : maps.Write(self);
}

// Mapping anyone else's id takes a capability in the old namespace, which is lost on leaving it. So
// a fork stays behind to write the maps.
int UnshareAndBeMapped(int flags, Fd self, const IdMaps& maps) {
  std::array<Fd, 2> ends{};
  if (const int status = raw::Call(SYS_pipe2, ends.data(), O_CLOEXEC); status < 0) return status;
  const auto [reader, writer] = ends;
  const pid_t mapper = raw::Call(SYS_clone);  // With no flags, its end sends no signal.
  if (mapper == 0) {
    raw::Close(writer);
    char byte = 0;
    raw::Call(SYS_exit, raw::Call(SYS_read, reader, &byte, 1) == 1 ? -maps.Write(self) : ECANCELED);
  }
  int status = mapper < 0 ? mapper : raw::Call(SYS_unshare, flags);
  if (status == 0) status = raw::Call(SYS_write, writer, "", 1);
  raw::Close(reader);
  raw::Close(writer);
  if (mapper < 0) return mapper;
  int ending = 0;
  const int waited = raw::Call(SYS_wait4, mapper, &ending, __WALL, nullptr);
  if (status < 0 || waited < 0) return status < 0 ? status : waited;
  return WIFEXITED(ending) ? -WEXITSTATUS(ending) : -ECANCELED;
}

int UnshareWithMaps(int flags, const IdMaps& maps) {
  const Fd self = raw::Open("/proc/self", O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (self < 0) return self;
  const int status = maps.users.HasOnlyOwnId() && maps.groups.HasOnlyOwnId()
                         ? UnshareAndMapSelf(flags, self, maps)
                         : UnshareAndBeMapped(flags, self, maps);
  raw::Close(self);
  return status;
}

int BringUpLoopback() {
  const Fd socket = raw::Call(SYS_socket, AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (socket < 0) return socket;
  ifreq request{};
  request.ifr_name[0] = 'l';
  request.ifr_name[1] = 'o';
  request.ifr_flags = IFF_UP;
  const int status = raw::Call(SYS_ioctl, socket, SIOCSIFFLAGS, &request);
  raw::Close(socket);
  return status;
}

}  // namespace

int Unshare(const Step& step, ChildState& /*child*/) {
  const int flags = step.Number(0);
  const Slice<int64_t> users{step.numbers.begin() + 3, static_cast<size_t>(step.Number(2))};
  const Slice<int64_t> groups{users.end(), step.numbers.size() - 3 - users.size()};
  const auto own = [](long call) { return static_cast<uint32_t>(raw::Call(call)); };
  int status = (flags & CLONE_NEWUSER) == 0
                   ? raw::Call(SYS_unshare, flags)
                   : UnshareWithMaps(flags, {{users, own(kGeteuid)}, {groups, own(kGetegid)}});
  // The copies of shared mounts would pass the child's own mounts back to everyone else.
  if (status == 0 && (flags & CLONE_NEWNS) != 0)
    status = raw::Call(SYS_mount, nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr);
  return status == 0 && step.Number(1) != 0 ? BringUpLoopback() : status;
}

}  // namespace core_unix
