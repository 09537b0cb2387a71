#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "support/area.h"

namespace core_unix {
namespace {

int GetFlag(Fd fd, int option) {
  int value = 0;
  socklen_t size = sizeof value;
  return getsockopt(fd, IPPROTO_TCP, option, &value, &size) == -1 ? -errno : value;
}

int SetFlag(Fd fd, int option, bool on) {
  const int value = on ? 1 : 0;
  return Status(setsockopt(fd, IPPROTO_TCP, option, &value, sizeof value));
}

const Area area("linux/tcp", [](Exports& exports) {
  exports.Add<GetFlag>("getFlag");
  exports.Add<SetFlag>("setFlag");
  exports.Constants({CONSTANT(TCP_CORK), CONSTANT(TCP_QUICKACK)});
});

}  // namespace
}  // namespace core_unix
