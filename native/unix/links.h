#pragma once

#include <string>

#include "support/owned_fd.h"
#include "support/status.h"

namespace core_unix {

// A symbolic link's target, whatever its length.
Outcome<std::string> ReadLinkAt(Fd folder, const std::string& path);

}  // namespace core_unix
