#pragma once

#include <string>
#include <tuple>

#include "sys/addon/path-at.h"
#include "sys/addon/status.h"
#include "sys/addon/types.h"

namespace core_unix {

// A descriptor, or else a path and whether to follow a link there.
using XattrTarget = std::tuple<Fd, PathAt, bool>;

Outcome<Blob> GetXattr(const XattrTarget& target, const std::string& name);
// Each name ends in a NUL.
Outcome<Blob> ListXattrs(const XattrTarget& target);
int SetXattr(const XattrTarget& target, const std::string& name, Bytes value, int flags);

}  // namespace core_unix
