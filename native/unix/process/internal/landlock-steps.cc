#include <sys/prctl.h>

#include "unix/process/internal/confining-steps.h"
#include "unix/process/internal/landlock.h"

namespace core_unix {
namespace {

constexpr int kFirstAbiWithTcp = 4;

constexpr uint64_t kOfFirstAbi = LANDLOCK_ACCESS_FS_MAKE_SYM * 2 - 1;
constexpr uint64_t kToRead =
    LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR;
// With a device node of its own, root could write to any disk.
constexpr uint64_t kToWrite = ~(LANDLOCK_ACCESS_FS_MAKE_CHAR | LANDLOCK_ACCESS_FS_MAKE_BLOCK);
// The kernel refuses the others in a rule for what is not a directory.
constexpr uint64_t kOfFiles = LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_WRITE_FILE |
                              LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_TRUNCATE |
                              LANDLOCK_ACCESS_FS_IOCTL_DEV | LANDLOCK_ACCESS_FS_RESOLVE_UNIX;

Fd Create(const landlock::Ruleset& ruleset) {
  return raw::Call(SYS_landlock_create_ruleset, &ruleset, sizeof ruleset, 0);
}

template <typename Rule>
int Add(Fd ruleset, const Rule& rule) {
  return raw::Call(SYS_landlock_add_rule, ruleset, Rule::kType, &rule, 0);
}

}  // namespace

// Each new right has taken the next bit. Asking for one more until the kernel refuses also denies
// those that are newer than this code.
int LandlockBegin(const Step& step, ChildState& child) {
  const auto network_rights = static_cast<uint64_t>(step.numbers[0]);
  const int abi = landlock::Abi();
  if (abi < 0) return abi;
  if (network_rights != 0 && abi < kFirstAbiWithTcp) return -EOPNOTSUPP;
  child.ruleset = -1;
  for (uint64_t rights = kOfFirstAbi; rights != UINT64_MAX; rights = rights << 1 | 1) {
    const Fd wider = Create({rights, network_rights});
    if (wider < 0) return wider == -EINVAL && child.ruleset >= 0 ? 0 : wider;
    if (child.ruleset >= 0) raw::Close(child.ruleset);
    child.ruleset = wider;
    child.denied_file_rights = rights;
  }
  return 0;
}

int LandlockAllowPath(const Step& step, ChildState& child) {
  const Fd file = raw::Open(step.bytes.data(), O_PATH | O_CLOEXEC);
  if (file < 0) return file;
  struct stat info {};
  int status = raw::Fstat(file, info);
  uint64_t rights = child.denied_file_rights & (step.Number(0) != 0 ? kToWrite : kToRead);
  if (!S_ISDIR(info.st_mode)) rights &= kOfFiles;
  if (status == 0) status = Add(child.ruleset, landlock::PathRule{rights, file});
  raw::Close(file);
  // A pipe or socket, as /dev/stdout may be, takes no rule because it is never denied.
  return status == -EBADFD ? 0 : status;
}

int LandlockAllowPorts(const Step& step, ChildState& child) {
  const auto right = static_cast<uint64_t>(step.numbers[0]);
  for (size_t i = 1; i < step.numbers.size(); i++) {
    const auto port = static_cast<uint64_t>(step.numbers[i]);
    if (const int status = Add(child.ruleset, landlock::PortRule{right, port}); status < 0)
      return status;
  }
  return 0;
}

int LandlockEnforce(const Step& /*step*/, ChildState& child) {
  int status = raw::Call(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1);
  if (status == 0) status = raw::Call(SYS_landlock_restrict_self, child.ruleset, 0);
  raw::Close(child.ruleset);
  return status;
}

}  // namespace core_unix
