#pragma once

#include <sys/stat.h>

#include <array>

#include "sys/addon/types.h"

namespace core_unix {

// Writes `info` as lib/unix/fs/stat.ts reads it. Gives how many bytes that took, or -EOVERFLOW.
int FillStatCells(const struct stat& info, MutableBytes out);

template <typename... T>
std::array<double, sizeof...(T)> Numbers(T... values) {
  return {static_cast<double>(values)...};
}

}  // namespace core_unix
