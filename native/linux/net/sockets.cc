#include <sys/ioctl.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// SIOCINQ and SIOCOUTQ are other names for FIONREAD and TIOCOUTQ.
template <auto Request>
int Queued(Fd fd) {
  int bytes = 0;
  return ioctl(fd, Request, &bytes) == -1 ? -errno : bytes;
}

const Binding binding("linux/net/sockets", [](Exports& exports) {
  exports.Add<Queued<FIONREAD>>("unread");
  exports.Add<Queued<TIOCOUTQ>>("unsent");
});

}  // namespace
}  // namespace core_unix
