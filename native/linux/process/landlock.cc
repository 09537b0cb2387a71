#include "unix/process/internal/landlock.h"

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

const Binding binding("linux/process/landlock",
                      [](Exports& exports) { exports.Add<landlock::Abi>("abi"); });

}  // namespace
}  // namespace core_unix
