// Copies that JavaScript fills and drains itself, by number, so that it can do so while the next
// job runs.
#pragma once

#include <memory>

#include "sys/addon/convert.h"
#include "sys/async/buffer-pool.h"

namespace core_unix {

struct Staged {
  using JsForm = int;
  std::shared_ptr<JobBuffer> buffer;
};

bool FromJs(Js js, napi_value value, Staged& out);

}  // namespace core_unix
