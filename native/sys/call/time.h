// A timespec or timeval is nanoseconds as a bigint, on its way in and out.
#pragma once

#include <sys/time.h>

#include <ctime>

#include "sys/addon/convert.h"

namespace core_unix {

DESCRIBE_AS(timespec, "bigint")
DESCRIBE_AS(timeval, "bigint")

bool FromJs(Js js, napi_value value, timespec& out);
napi_value ToJs(Js js, timespec value);

// Rounds up, so that a wait is never cut short and a tiny one never becomes "none".
bool FromJs(Js js, napi_value value, timeval& out);
napi_value ToJs(Js js, timeval value);

}  // namespace core_unix
