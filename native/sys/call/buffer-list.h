// An array of ArrayBufferViews as the kernel takes them.
#pragma once

#include <sys/uio.h>

#include "sys/addon/convert.h"

namespace core_unix {

struct Vectors {
  using JsForm = std::vector<MutableBytes>;
  std::vector<iovec> list;
};

inline bool FromJs(Js js, napi_value value, Vectors& out) {
  Vectors::JsForm views;
  if (!FromJs(js, value, views)) return false;
  out.list.reserve(views.size());
  for (const MutableBytes& view : views) out.list.push_back({view.data, view.size});
  return true;
}

}  // namespace core_unix
