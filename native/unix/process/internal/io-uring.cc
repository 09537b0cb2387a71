#include "sys/addon/binding.h"
#include "sys/node/symbols.h"

namespace core_unix {
namespace {

const Binding binding("unix/process/internal/io-uring",
                      [](Exports& exports) { exports.Add<LibuvMayUseIoUring>("libuvMayUseIt"); });

}  // namespace
}  // namespace core_unix
