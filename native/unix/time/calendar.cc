#include <climits>
#include <ctime>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// sec, min, hour, mday, mon, year, wday, yday, isdst, and the offset and zone where they are known.
using Tm = std::tuple<int, int, int, int, int, int, int, int, int, std::optional<int>,
                      std::optional<std::string>>;

constexpr int kNoOffset = INT_MIN;

Tm FromC(const tm& t) {
  const auto offset = t.tm_gmtoff == kNoOffset ? std::optional<int>() : t.tm_gmtoff;
  const auto zone = t.tm_zone == nullptr ? std::optional<std::string>() : t.tm_zone;
  return {t.tm_sec,  t.tm_min,  t.tm_hour,  t.tm_mday, t.tm_mon, t.tm_year,
          t.tm_wday, t.tm_yday, t.tm_isdst, offset,    zone};
}

// The result points into `fields`.
tm ToC(const Tm& fields) {
  const auto& [sec, min, hour, mday, mon, year, wday, yday, isdst, offset, zone] = fields;
  return {sec,
          min,
          hour,
          mday,
          mon,
          year,
          wday,
          yday,
          isdst,
          offset.value_or(0),
          zone ? zone->c_str() : ""};
}

Outcome<Tm> Gmtime(time_t seconds) {
  tm t{};
  if (gmtime_r(&seconds, &t) == nullptr) return Failure{};
  t.tm_zone = "UTC";
  return FromC(t);
}

Outcome<Tm> Localtime(time_t seconds) {
  tm t{};
  tzset();  // localtime_r need not notice a new TZ.
  if (localtime_r(&seconds, &t) == nullptr) return Failure{};
  return FromC(t);
}

// -1 is a valid time, so failure shows only in that the fields were not filled in.
template <time_t (*Convert)(tm*)>
Outcome<std::tuple<double, Tm>> ToSeconds(const Tm& fields) {
  tm t = ToC(fields);
  t.tm_wday = -1;
  const time_t seconds = Convert(&t);
  if (t.tm_wday == -1 || seconds > kMaxSafeInteger || seconds < -kMaxSafeInteger) {
    return Failure{EOVERFLOW};
  }
  return std::tuple(static_cast<double>(seconds), FromC(t));
}

Outcome<std::string> Strftime(const Tm& fields, const std::string& format) {
  constexpr size_t kLongest = size_t{256} << 20;
  const tm t = ToC(fields);
  const std::string marked = " " + format;  // 0 means both "empty" and "no room".
  for (size_t room = 2 * format.size() + 128; room <= kLongest; room *= 4) {
    std::string text(room, '\0');
    const size_t length = strftime(text.data(), room, marked.c_str(), &t);
    if (length > 0) return text.substr(1, length - 1);
  }
  return Failure{EOVERFLOW};
}

// Gives how many bytes matched, and the fields.
std::optional<std::tuple<size_t, Tm>> Strptime(const std::string& text, const std::string& format) {
  const time_t epoch = 0;
  tm t{};
  gmtime_r(&epoch, &t);
  t.tm_gmtoff = kNoOffset;
  t.tm_zone = nullptr;
  tzset();
  const char* end = strptime(text.c_str(), format.c_str(), &t);
  // glibc lets a week's number run past the end of the year.
  if (end == nullptr || t.tm_mon < 0 || t.tm_mon > 11 || t.tm_mday < 1) return std::nullopt;
  return std::tuple(static_cast<size_t>(end - text.c_str()), FromC(t));
}

const Binding binding("unix/time/calendar", [](Exports& exports) {
  exports.Add<Gmtime>("gmtime");
  exports.Add<Localtime>("localtime");
  exports.Add<ToSeconds<::timegm>>("timegm");
  exports.Add<ToSeconds<::mktime>>("mktime");
  exports.Add<Strftime>("strftime");
  exports.Add<Strptime>("strptime");
});

}  // namespace
}  // namespace core_unix
