#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/call/libc.h"

namespace core_unix {
namespace {

int Sync() {
  sync();
  return 0;
}

const Area area("unix/fs/sync", [](Exports& exports) {
  exports.Add<Libc<::fsync>>("fsync");
  exports.AddJob<Libc<::fsync>>("fsyncJob");
  exports.Add<Libc<::fdatasync>>("fdatasync");
  exports.AddJob<Libc<::fdatasync>>("fdatasyncJob");
  exports.Add<Sync>("sync");
  exports.AddJob<Sync>("syncJob");
});

}  // namespace
}  // namespace core_unix
