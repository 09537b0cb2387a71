#include "sys/call/gvisor.h"

#include <fcntl.h>
#include <sys/uio.h>

#include <atomic>

#include "sys/addon/binding.h"
#include "sys/call/pipe.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// The errno of a read from an empty pipe with a flag that does not exist, or 0 without a pipe.
int AnswerToUnknownFlag() {
  constexpr int kNoSuchFlag = 1 << 30;
  constexpr long kCurrentOffset = -1;
  static std::atomic<int> known{0};
  if (known != 0) return known;
  if (const OwnedPipe empty(O_CLOEXEC | O_NONBLOCK); empty.ok()) {
    char byte = 0;
    const iovec vector{&byte, 1};
    known = -Syscall(SYS_preadv2, empty.reader.get(), &vector, 1, kCurrentOffset, kCurrentOffset,
                     kNoSuchFlag);
  }
  return known;
}

const Binding binding("sys/call/gvisor",
                      [](Exports& exports) { exports.Add<IsGVisor>("isGVisor"); });

}  // namespace

bool HeedsIoFlags() { return AnswerToUnknownFlag() == ENOTSUP; }
bool IsGVisor() { return AnswerToUnknownFlag() == EAGAIN; }

}  // namespace core_unix
