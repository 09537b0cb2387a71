#include <fcntl.h>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/pipe.h"

namespace core_unix {
namespace {

Outcome<std::tuple<OwnedFd, OwnedFd>> Pipe(int flags) {
  OwnedPipe ends(flags);
  if (!ends.ok()) return Failure{-ends.reader.get()};
  return std::tuple(std::move(ends.reader), std::move(ends.writer));
}

int Close(Fd fd) { return Status(::close(fd)); }

const Binding binding("unix/io/descriptors", [](Exports& exports) {
  exports.Add<Pipe>("pipe");
  exports.Add<JobOf<Close>>("closeJob");
  exports.Constants({
      CONSTANT(O_RDONLY),    CONSTANT(O_WRONLY),   CONSTANT(O_RDWR),     CONSTANT(O_APPEND),
      CONSTANT(O_ASYNC),     CONSTANT(O_CLOEXEC),  CONSTANT(O_CREAT),    CONSTANT(O_DIRECT),
      CONSTANT(O_DIRECTORY), CONSTANT(O_DSYNC),    CONSTANT(O_EXCL),     CONSTANT(O_NOATIME),
      CONSTANT(O_NOCTTY),    CONSTANT(O_NOFOLLOW), CONSTANT(O_NONBLOCK), CONSTANT(O_PATH),
      CONSTANT(O_RSYNC),     CONSTANT(O_SYNC),     CONSTANT(O_TMPFILE),  CONSTANT(O_TRUNC),
  });
});

}  // namespace
}  // namespace core_unix
