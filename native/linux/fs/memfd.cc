#include <fcntl.h>
#include <sys/mman.h>

#include "sys/addon/binding.h"

#ifndef F_SEAL_FUTURE_WRITE
#define F_SEAL_FUTURE_WRITE 0x0010  // Not in headers before Linux 5.1.
#endif
#ifndef F_SEAL_EXEC
#define F_SEAL_EXEC 0x0020  // Nor these before 6.3.
#endif
#ifndef MFD_NOEXEC_SEAL
#define MFD_NOEXEC_SEAL 0x0008U
#endif

namespace core_unix {
namespace {

OwnedFd Create(const std::string& name, unsigned flags) {
  return OwnedFd(Status(memfd_create(name.c_str(), flags)));
}

const Binding binding("linux/fs/memfd", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Constants({CONSTANT(MFD_CLOEXEC), CONSTANT(MFD_ALLOW_SEALING), CONSTANT(F_SEAL_SEAL),
                     CONSTANT(F_SEAL_SHRINK), CONSTANT(F_SEAL_GROW), CONSTANT(F_SEAL_WRITE),
                     CONSTANT(F_SEAL_FUTURE_WRITE), CONSTANT(F_SEAL_EXEC),
                     CONSTANT(MFD_NOEXEC_SEAL)});
});

}  // namespace
}  // namespace core_unix
