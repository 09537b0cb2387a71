#include "sys/call/time.h"

#include <array>

namespace core_unix {
namespace {

#ifdef __SIZEOF_INT128__
using Nanoseconds = __int128;
#else
using Nanoseconds = int64_t;
#endif

constexpr int64_t kPerSecond = 1'000'000'000;
constexpr int64_t kPerMicrosecond = 1'000;
constexpr int kHalfWord = 32;  // Shifting twice by this is defined for both widths.

bool NanosecondsFromJs(Js js, napi_value value, Nanoseconds& out) {
  std::array<uint64_t, 2> words{};
  size_t count = words.size();
  int negative = 0;
  if (napi_get_value_bigint_words(js.env, value, &negative, &count, words.data()) != napi_ok ||
      count * sizeof(uint64_t) > sizeof(Nanoseconds) || words[1] > INT32_MAX) {
    return false;
  }
  out = (static_cast<Nanoseconds>(words[1]) << kHalfWord << kHalfWord) + words[0];
  if (negative != 0) out = -out;
  return true;
}

timespec Split(Nanoseconds total) {
  const auto fraction = (total % kPerSecond + kPerSecond) % kPerSecond;
  return {static_cast<time_t>((total - fraction) / kPerSecond), static_cast<long>(fraction)};
}

}  // namespace

bool FromJs(Js js, napi_value value, timespec& out) {
  Nanoseconds total = 0;
  if (!NanosecondsFromJs(js, value, total)) return false;
  out = Split(total);
  return true;
}

bool FromJs(Js js, napi_value value, timeval& out) {
  Nanoseconds total = 0;
  if (!NanosecondsFromJs(js, value, total)) return false;
  const timespec time = Split(total + kPerMicrosecond - 1);
  out = {time.tv_sec, static_cast<suseconds_t>(time.tv_nsec / kPerMicrosecond)};
  return true;
}

napi_value ToJs(Js js, timespec value) {
  const Nanoseconds total = static_cast<Nanoseconds>(value.tv_sec) * kPerSecond + value.tv_nsec;
  const Nanoseconds size = total < 0 ? -total : total;
  const std::array<uint64_t, 2> words{static_cast<uint64_t>(size),
                                      static_cast<uint64_t>(size >> kHalfWord >> kHalfWord)};
  napi_value result = nullptr;
  napi_create_bigint_words(js.env, total < 0 ? 1 : 0, words.size(), words.data(), &result);
  return result;
}

napi_value ToJs(Js js, timeval value) {
  return ToJs(js, timespec{value.tv_sec, value.tv_usec * kPerMicrosecond});
}

}  // namespace core_unix
