#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>

#include "sys/addon/owned-fd.h"

namespace core_unix {

// The RESOLVE_ flags of <linux/openat2.h>, which older systems lack or have only a part of.
inline constexpr uint64_t kResolveNoMagicLinks = 0x02;
inline constexpr uint64_t kResolveBeneath = 0x08;
inline constexpr uint64_t kResolveCached = 0x20;

OwnedFd Openat2(Fd directory, const std::string& path, int flags, mode_t perm, uint64_t resolve);

// Opens `path` inside `root`, with or without openat2. What would lead out is EXDEV.
OwnedFd OpenBeneath(Fd root, const std::string& path, int flags, mode_t perm);

}  // namespace core_unix
