#include <fcntl.h>

#include "linux/io/internal/file-splice.h"
#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"

namespace core_unix {
namespace {

const Binding binding("linux/io/splice", [](Exports& exports) {
  exports.Add<MoveInKernel<SYS_splice>>("splice");
  exports.Add<JobOf<MoveInKernel<SYS_splice>>>("spliceJob");
  exports.Add<JobOf<FileToPipe>>("fileToPipeJob");
  exports.Add<JobOf<PipeToFile>>("pipeToFileJob");
  exports.Add<MoveInKernel<SYS_copy_file_range>>("copy");
  exports.Add<JobOf<MoveInKernel<SYS_copy_file_range>>>("copyJob");
  exports.Constants(
      {CONSTANT(SPLICE_F_MOVE), CONSTANT(SPLICE_F_NONBLOCK), CONSTANT(SPLICE_F_MORE)});
});

}  // namespace
}  // namespace core_unix
