#include "sys/async/bind-job.h"

#include <algorithm>

namespace core_unix {

bool FromJs(Js js, napi_value value, JobArgument<Bytes>& out) {
  Bytes source;
  if (!FromJs(js, value, source)) return false;
  out.copy.Allocate(js.env, source.size);
  std::copy_n(source.data, source.size, out.copy.bytes().data);
  return true;
}

bool FromJs(Js js, napi_value value, JobArgument<MutableBytes>& out) {
  MutableBytes target;
  if (!FromJs(js, value, target)) return false;
  out.copy.Allocate(js.env, target.size);
  return napi_create_reference(js.env, value, 1, &out.target) == napi_ok;
}

void CopyBack(Js js, JobArgument<MutableBytes>& argument, int64_t filled) {
  napi_value value = nullptr;
  MutableBytes target;
  if (filled > 0 && napi_get_reference_value(js.env, argument.target, &value) == napi_ok &&
      FromJs(js, value, target)) {
    const MutableBytes source = argument.copy.bytes();
    const size_t count = std::min({static_cast<size_t>(filled), source.size, target.size});
    std::copy_n(source.data, count, target.data);
  }
  napi_delete_reference(js.env, argument.target);
}

}  // namespace core_unix
