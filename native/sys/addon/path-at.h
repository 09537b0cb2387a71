#pragma once

#include <fcntl.h>

#include <array>
#include <string>

#include "sys/addon/convert.h"

namespace core_unix {

// A path and the directory that it starts from, as openat(2) and its like take them. JavaScript
// passes the path alone, or [directory, path].
class PathAt {
 public:
  PathAt() { short_path_[0] = '\0'; }
  PathAt(Fd from, std::string path) : directory(from), long_path_(std::move(path)) {
    short_path_[0] = '\0';
  }

  const char* c_str() const { return long_path_.empty() ? short_path_.data() : long_path_.c_str(); }

  Fd directory = AT_FDCWD;

 private:
  friend bool FromJs(Js js, napi_value value, PathAt& out);

  std::array<char, 256> short_path_;  // Most paths fit, which saves an allocation.
  std::string long_path_;
};

DESCRIBE_AS(PathAt, "PathAt")

bool FromJs(Js js, napi_value value, PathAt& out);

}  // namespace core_unix
