#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/libc.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

ssize_t Pread(Fd fd, MutableBytes buffer, off_t offset) {
  return RetryOnEintr([&] { return ::pread(fd, buffer.data, buffer.size, offset); });
}

ssize_t Pwrite(Fd fd, Bytes buffer, off_t offset) {
  return RetryOnEintr([&] { return libc::pwrite(fd, buffer.data, buffer.size, offset); });
}

const Binding binding("unix/io/offsets", [](Exports& exports) {
  exports.Add<Pread>("pread");
  exports.Add<JobOf<Pread>>("preadJob");
  exports.Add<Pwrite>("pwrite");
  exports.Add<Libc<::lseek>>("lseek");
  exports.Constants({CONSTANT(SEEK_SET), CONSTANT(SEEK_CUR), CONSTANT(SEEK_END),
                     CONSTANT(SEEK_DATA), CONSTANT(SEEK_HOLE)});
});

}  // namespace
}  // namespace core_unix
