#pragma once

#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/addon/status.h"

namespace core_unix {

// A symbolic link's target, whatever its length.
Outcome<std::string> ReadLinkAt(Fd directory, const std::string& path);

}  // namespace core_unix
