#include <fcntl.h>

#include "linux/io/internal/file-splice.h"
#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// splice and copy_file_range take the same arguments.
template <long Number>
ssize_t Move(Fd src, Offset src_offset, Fd dst, Offset dst_offset, size_t len, unsigned flags) {
  const auto pointer = [](Offset& offset) { return offset ? &*offset : nullptr; };
  return RetryOnEintr([&] {
    return syscall(Number, src, pointer(src_offset), dst, pointer(dst_offset), len, flags);
  });
}

const Binding binding("linux/io/splice", [](Exports& exports) {
  exports.Add<Move<SYS_splice>>("splice");
  exports.Add<JobOf<Move<SYS_splice>>>("spliceJob");
  exports.Add<JobOf<FileToPipe>>("fileToPipeJob");
  exports.Add<JobOf<PipeToFile>>("pipeToFileJob");
  exports.Add<Move<SYS_copy_file_range>>("copy");
  exports.Add<JobOf<Move<SYS_copy_file_range>>>("copyJob");
  exports.Constants(
      {CONSTANT(SPLICE_F_MOVE), CONSTANT(SPLICE_F_NONBLOCK), CONSTANT(SPLICE_F_MORE)});
});

}  // namespace
}  // namespace core_unix
