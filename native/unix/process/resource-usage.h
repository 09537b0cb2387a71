#pragma once

#include <sys/resource.h>

#include "sys/addon/types.h"

namespace core_unix {

// The fields of an rusage in order, with the two times in microseconds.
using UsageOut = Out<double, 16>;

void Fill(UsageOut out, const rusage& usage);

}  // namespace core_unix
