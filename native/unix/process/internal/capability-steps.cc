#include <sys/prctl.h>

#include "unix/process/internal/capabilities.h"
#include "unix/process/internal/confining-steps.h"

namespace core_unix {
namespace {

constexpr int kMostCapabilities = 64;

constexpr bool Has(uint64_t set, int capability) { return (set >> capability & 1) != 0; }

// Gives 0 if it cannot tell.
uint64_t Permitted() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, 2> sets{};
  raw::Call(SYS_capget, &header, sets.data());
  return uint64_t{sets[1].permitted} << 32 | sets[0].permitted;
}

int Set(uint64_t held, uint64_t inheritable) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  const auto half = [&](int shift) {
    const auto bits = static_cast<uint32_t>(held >> shift);
    return __user_cap_data_struct{bits, bits, static_cast<uint32_t>(inheritable >> shift)};
  };
  const std::array sets{half(0), half(32)};
  return raw::Call(SYS_capset, &header, sets.data());
}

int ShrinkBoundingSet(uint64_t kept) {
  for (int capability = 0; capability < kMostCapabilities; capability++) {
    const int status =
        Has(kept, capability) ? 0 : raw::Call(SYS_prctl, PR_CAPBSET_DROP, capability);
    if (status == -EINVAL && capability > CAP_AUDIT_READ) break;  // Past the kernel's last.
    if (status < 0) return status;
  }
  return 0;
}

}  // namespace

int NoteCapabilities(const Step& step, ChildState& child) {
  uint64_t kept = 0;
  for (const int64_t capability : step.numbers) kept |= uint64_t{1} << capability;
  const uint64_t available = Permitted() & child.kept_capabilities.value_or(UINT64_MAX);
  child.kept_capabilities = kept;
  return (kept & ~available) == 0 ? 0 : -EPERM;
}

// Exec gives root all of the bounding set, and anyone else the ambient set. Where the first cannot
// be shrunk, no_new_privs keeps exec from adding to what is held.
int KeepOnlyCapabilities(uint64_t kept) {
  const uint64_t permitted = Permitted();
  int status = Set(permitted, kept);
  if (status < 0) return status;
  status = Has(permitted, CAP_SETPCAP) ? ShrinkBoundingSet(kept)
                                       : raw::Call(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1);
  if (status == 0) status = Set(kept, kept);
  for (int capability = 0; status == 0 && capability < kMostCapabilities; capability++) {
    if (Has(kept, capability))
      status = raw::Call(SYS_prctl, PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, capability);
  }
  return status;
}

}  // namespace core_unix
