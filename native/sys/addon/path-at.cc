#include "sys/addon/path-at.h"

namespace core_unix {

bool FromJs(Js js, napi_value value, PathAt& out) {
  constexpr size_t kLongestCharacter = 4;
  auto& start = out.short_path_;
  size_t length = 0;
  if (napi_get_value_string_utf8(js.env, value, start.data(), start.size(), &length) == napi_ok)
    return length + kLongestCharacter < start.size() || FromJs(js, value, out.long_path_);
  bool is_pair = false;
  if (napi_is_array(js.env, value, &is_pair) != napi_ok) return false;
  if (!is_pair) return FromJs(js, value, out.long_path_);
  return ElementFromJs(js, value, 0, out.directory) && ElementFromJs(js, value, 1, out);
}

}  // namespace core_unix
