#include <climits>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

const Binding binding("sys/call/buffer-list",
                      [](Exports& exports) { exports.Constants({CONSTANT(IOV_MAX)}); });

}  // namespace
}  // namespace core_unix
