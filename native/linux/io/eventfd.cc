#include <sys/eventfd.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// eventfd(2) takes only 32 bits of a first value, so it is written instead.
OwnedFd Create(BigUint initial, int flags) {
  OwnedFd fd(Status(eventfd(0, flags)));
  if (!fd.ok() || initial.value == 0) return fd;
  const int status = RetryOnEintr([&] { return eventfd_write(fd.get(), initial.value); });
  return status < 0 ? OwnedFd(status) : std::move(fd);
}

const Binding binding("linux/io/eventfd", [](Exports& exports) {
  exports.Add<Create>("create");
  exports.Constants({CONSTANT(EFD_SEMAPHORE)});
});

}  // namespace
}  // namespace core_unix
