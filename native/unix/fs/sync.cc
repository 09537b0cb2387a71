#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/libc.h"

namespace core_unix {
namespace {

int Sync() {
  sync();
  return 0;
}

const Binding binding("unix/fs/sync", [](Exports& exports) {
  exports.Add<Libc<::fsync>>("fsync");
  exports.Add<JobOf<Libc<::fsync>>>("fsyncJob");
  exports.Add<Libc<::fdatasync>>("fdatasync");
  exports.Add<JobOf<Libc<::fdatasync>>>("fdatasyncJob");
  exports.Add<Sync>("sync");
  exports.Add<JobOf<Sync>>("syncJob");
});

}  // namespace
}  // namespace core_unix
