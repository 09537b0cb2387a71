#include "unix/process/resource-usage.h"

#include "sys/addon/binding.h"

namespace core_unix {

void Fill(UsageOut out, const rusage& usage) {
  size_t index = 0;
  for (const timeval& time : {usage.ru_utime, usage.ru_stime}) {
    out[index++] = static_cast<double>(time.tv_sec) * 1e6 + static_cast<double>(time.tv_usec);
  }
  for (const long count :
       {usage.ru_maxrss, usage.ru_ixrss, usage.ru_idrss, usage.ru_isrss, usage.ru_minflt,
        usage.ru_majflt, usage.ru_nswap, usage.ru_inblock, usage.ru_oublock, usage.ru_msgsnd,
        usage.ru_msgrcv, usage.ru_nsignals, usage.ru_nvcsw, usage.ru_nivcsw}) {
    out[index++] = static_cast<double>(count);
  }
}

namespace {

int Get(int who, UsageOut out) {
  rusage usage{};
  if (getrusage(who, &usage) == -1) return -errno;
  Fill(out, usage);
  return 0;
}

const Binding binding("unix/process/resource-usage", [](Exports& exports) {
  exports.Add<Get>("get");
  exports.Constants({CONSTANT(RUSAGE_SELF), CONSTANT(RUSAGE_CHILDREN), CONSTANT(RUSAGE_THREAD)});
});

}  // namespace
}  // namespace core_unix
