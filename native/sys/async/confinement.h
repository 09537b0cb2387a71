#pragma once

#include <array>
#include <cstdint>
#include <memory>

namespace core_unix {

// What the kernel tells cheaply of a thread's own restrictions.
struct Confinement {
  // Its capabilities, no_new_privs and seccomp mode. Landlock cannot be asked, but takes
  // no_new_privs or CAP_SYS_ADMIN.
  std::array<int32_t, 8> limits{};
  // Set if its fsuid or fsgid is not the effective id. It then equals no other Confinement: ids
  // that a thread of the pool remembered would go stale at the next seteuid.
  std::shared_ptr<void> own_fs_ids = nullptr;

  bool operator!=(const Confinement& other) const {
    return limits != other.limits || own_fs_ids != nullptr || other.own_fs_ids != nullptr;
  }
};

Confinement ConfinementOfThisThread();

// Call this before setfsuid or setfsgid. Until then they are not used even to ask, since a seccomp
// filter such as systemd's ~@privileged would end the process.
void ExpectOwnFsIds();

// Whether a job that this thread made under such ids is not over. Its thread may not have started
// yet, and would get whatever ids this one has by then.
bool HasJobsWithOwnFsIds();

}  // namespace core_unix
