// gVisor, the kernel of many sandboxes, takes any RWF_ flag on a pipe, and RWF_NOWAIT anywhere
// without heeding it. That is also how to tell it from Linux. The kernel is asked only once.
#pragma once

namespace core_unix {

// Each is false where it cannot be told, as at the descriptor limit.
bool HeedsIoFlags();
bool IsGVisor();

}  // namespace core_unix
