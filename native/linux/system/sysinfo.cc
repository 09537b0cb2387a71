#include <sys/sysinfo.h>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

Outcome<std::vector<double>> Sysinfo() {
  struct sysinfo info {};
  if (sysinfo(&info) == -1) return Failure{};
  std::vector<double> numbers{static_cast<double>(info.uptime), static_cast<double>(info.procs)};
  for (const auto load : info.loads)
    numbers.push_back(static_cast<double>(load) / (1 << SI_LOAD_SHIFT));
  for (const auto size : {info.totalram, info.freeram, info.sharedram, info.bufferram,
                          info.totalswap, info.freeswap, info.totalhigh, info.freehigh}) {
    numbers.push_back(static_cast<double>(size) * info.mem_unit);
  }
  return numbers;
}

const Binding binding("linux/system/sysinfo",
                      [](Exports& exports) { exports.Add<Sysinfo>("sysinfo"); });

}  // namespace
}  // namespace core_unix
