// Running the keeper is an exec, which gives root every capability and takes those of other users
// away. It also resets the fsuid and fsgid. The program's steps must have the caller's rights: no
// more and no fewer.
#pragma once

#include <linux/capability.h>
#include <sys/prctl.h>

#include <array>
#include <cstring>

#include "sys/call/raw-syscall.h"

namespace core_unix::keeper {

class HeldCapabilities {
 public:
  // Notes the calling thread's. A filter may end a process that so much as asks for its fsuid.
  int Note(bool has_own_fs_ids) {
    if (has_own_fs_ids) fs_ids_ = {FsId(kSetfsuid), FsId(kSetfsgid)};
    if (const int status = Call(SYS_capget, sets_); status < 0) return status;
    ForEachPermitted([&](int number, uint32_t bit) {
      const bool inherited = (sets_[CAP_TO_INDEX(number)].inheritable & bit) != 0;
      if (inherited && Ambient(PR_CAP_AMBIENT_IS_SET, number) == 1)
        ambient_[CAP_TO_INDEX(number)] |= bit;
    });
    is_root_ = raw::Call(SYS_geteuid) == 0;
    return 0;
  }

  // Before exec. A capability that the kernel will not carry is lost, so a step that needs it
  // fails.
  void Carry() const {
    if (is_root_ || (sets_[0].permitted | sets_[1].permitted) == 0) return;
    Sets wider = sets_;
    for (auto& set : wider) set.inheritable |= set.permitted;
    Call(SYS_capset, wider);
    ForEachPermitted([](int number, uint32_t /*bit*/) { Ambient(PR_CAP_AMBIENT_RAISE, number); });
  }

  // After exec.
  int Restore() const {
    if (!SetFsId(kSetfsuid, fs_ids_[0]) || !SetFsId(kSetfsgid, fs_ids_[1])) return -EPERM;
    ForEachPermitted([&](int number, uint32_t bit) {
      if (!is_root_ && (ambient_[CAP_TO_INDEX(number)] & bit) == 0)
        Ambient(PR_CAP_AMBIENT_LOWER, number);
    });
    Sets now{};
    if (const int status = Call(SYS_capget, now); status < 0) return status;
    // Filters often forbid capset, and it is seldom needed.
    if (std::memcmp(now.data(), sets_.data(), sizeof now) == 0) return 0;
    for (size_t i = 0; i < now.size(); i++) {
      now[i].permitted &= sets_[i].permitted;
      now[i].effective = now[i].permitted & sets_[i].effective;
      now[i].inheritable &= sets_[i].inheritable;
    }
    return Call(SYS_capset, now);
  }

 private:
  using Sets = std::array<__user_cap_data_struct, 2>;

  static int Call(long number, Sets& sets) {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    return raw::Call(number, &header, sets.data());
  }

#ifdef SYS_setfsuid32
  static constexpr long kSetfsuid = SYS_setfsuid32, kSetfsgid = SYS_setfsgid32;
#else
  static constexpr long kSetfsuid = SYS_setfsuid, kSetfsgid = SYS_setfsgid;
#endif
  static constexpr id_t kNoId = -1;

  static id_t FsId(long call) { return raw::Call(call, kNoId); }

  static bool SetFsId(long call, id_t id) {
    if (id == kNoId) return true;
    raw::Call(call, id);
    return FsId(call) == id;
  }

  static int Ambient(int action, int number) {
    return raw::Call(SYS_prctl, PR_CAP_AMBIENT, action, number);
  }

  template <typename Visit>
  void ForEachPermitted(Visit visit) const {
    for (int number = 0; number < 64; number++) {
      const uint32_t bit = uint32_t{1} << (number % 32);
      if ((sets_[CAP_TO_INDEX(number)].permitted & bit) != 0) visit(number, bit);
    }
  }

  Sets sets_{};
  std::array<uint32_t, 2> ambient_{};
  std::array<id_t, 2> fs_ids_{kNoId, kNoId};
  bool is_root_ = false;
};

}  // namespace core_unix::keeper
