#include <fcntl.h>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/call/libc.h"
#include "sys/call/syscalls.h"

// Last, because the C library's headers may define some of the same names.
#include <linux/falloc.h>
#include <linux/fs.h>

namespace core_unix {
namespace {

int Renameat2(const PathAt& from, const PathAt& to, unsigned flags) {
  return RetryOnEintr([&] {
    return static_cast<int>(
        syscall(SYS_renameat2, from.directory, from.c_str(), to.directory, to.c_str(), flags));
  });
}

const Binding binding("linux/fs/files", [](Exports& exports) {
  exports.Add<Libc<::fallocate>>("fallocate");
  exports.Add<Renameat2>("renameat2");
  exports.Constants({CONSTANT(FALLOC_FL_KEEP_SIZE), CONSTANT(FALLOC_FL_PUNCH_HOLE),
                     CONSTANT(FALLOC_FL_COLLAPSE_RANGE), CONSTANT(FALLOC_FL_ZERO_RANGE),
                     CONSTANT(FALLOC_FL_INSERT_RANGE), CONSTANT(FALLOC_FL_UNSHARE_RANGE),
                     CONSTANT(RENAME_NOREPLACE), CONSTANT(RENAME_EXCHANGE),
                     CONSTANT(RENAME_WHITEOUT)});
});

}  // namespace
}  // namespace core_unix
