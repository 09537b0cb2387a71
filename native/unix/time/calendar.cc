// Every one of these C functions may read TZ, even those for UTC, so each runs under Node's lock.
#include <algorithm>
#include <ctime>

#include "sys/addon/binding.h"
#include "sys/node/symbols.h"

namespace core_unix {
namespace {

// sec, min, hour, mday, mon, year, wday, yday, isdst, and the offset and zone where they are known.
using Tm = std::tuple<int, int, int, int, int, int, int, int, int, std::optional<int>,
                      std::optional<std::string>>;

// The seconds since the epoch, and the fields in range.
using Placed = std::tuple<double, Tm>;

constexpr int64_t kSecondsPerDay = int64_t{24} * 60 * 60;

Tm FromC(const tm& t) {
  const auto zone = t.tm_zone == nullptr ? std::optional<std::string>() : t.tm_zone;
  return {t.tm_sec,  t.tm_min,  t.tm_hour, t.tm_mday,  t.tm_mon,
          t.tm_year, t.tm_wday, t.tm_yday, t.tm_isdst, static_cast<int>(t.tm_gmtoff),
          zone};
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
  const EnvironLock lock;
  tm t{};
  if (gmtime_r(&seconds, &t) == nullptr) return Failure{};
  t.tm_zone = "UTC";
  return FromC(t);
}

Outcome<Tm> Localtime(time_t seconds) {
  const EnvironLock lock;
  tm t{};
  tzset();  // localtime_r need not notice a new TZ.
  if (localtime_r(&seconds, &t) == nullptr) return Failure{};
  return FromC(t);
}

Outcome<Placed> PlacedAt(time_t seconds, const tm& t) {
  if (seconds > kMaxSafeInteger || seconds < -kMaxSafeInteger) return Failure{EOVERFLOW};
  return Placed(static_cast<double>(seconds), FromC(t));
}

// -1 is a valid time, so failure shows only in that the fields were not filled in.
Outcome<Placed> Timegm(const Tm& fields) {
  const EnvironLock lock;
  tm t = ToC(fields);
  t.tm_wday = -1;
  const time_t seconds = timegm(&t);
  if (t.tm_wday == -1) return Failure{EOVERFLOW};
  return PlacedAt(seconds, t);
}

int64_t DivideDown(int64_t dividend, int64_t divisor) {
  return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

// What a clock shows, as seconds since it showed 1970. Unlike timegm, it knows no leap seconds.
int64_t ClockReading(const tm& t) {
  constexpr int64_t kDaysBefore1970 = 719468;
  // Years that begin in March have their leap day last.
  const int64_t months = (int64_t{t.tm_year} + 1900) * 12 + t.tm_mon - 2;
  const int64_t year = DivideDown(months, 12);
  const int64_t leap_days = DivideDown(year, 4) - DivideDown(year, 100) + DivideDown(year, 400);
  const int64_t day_of_year = (153 * (months - 12 * year) + 2) / 5 + t.tm_mday - 1;
  const int64_t days = 365 * year + leap_days + day_of_year - kDaysBefore1970;
  return days * kSecondsPerDay + (int64_t{t.tm_hour} * 60 + t.tm_min) * 60 + t.tm_sec;
}

// The moment at which the local clock shows `wanted`. It tries each distance between the clock and
// the epoch's count that is in force nearby.
std::optional<time_t> FindLocalTime(const tm& wanted, std::optional<int> offset) {
  constexpr int64_t kFurthestZone = int64_t{26} * 60 * 60;
  const int64_t reading = ClockReading(wanted);
  std::vector<int64_t> distances;
  tm shown{};
  const auto look_at = [&](time_t moment) {
    if (localtime_r(&moment, &shown) == nullptr) return false;
    const int64_t distance = ClockReading(shown) - moment;
    if (std::count(distances.begin(), distances.end(), distance) == 0)
      distances.push_back(distance);
    return true;
  };
  for (const int64_t away : {kFurthestZone, int64_t{offset.value_or(0)}, -kFurthestZone})
    look_at(reading - away);
  if (distances.empty()) return std::nullopt;

  // The least wins: the right tm_isdst, then the right offset, then the earlier.
  std::optional<std::tuple<bool, bool, time_t>> best;
  // NOLINTNEXTLINE(modernize-loop-convert): look_at adds to the list.
  for (size_t i = 0; i < distances.size(); i++) {
    const time_t moment = reading - distances[i];
    if (!look_at(moment) || ClockReading(shown) != reading || shown.tm_sec != wanted.tm_sec)
      continue;
    const std::tuple rank(wanted.tm_isdst >= 0 && (shown.tm_isdst > 0) != (wanted.tm_isdst > 0),
                          offset != shown.tm_gmtoff, moment);
    if (!best || rank < *best) best = rank;
  }
  // A time that the clock skipped counts as if the clock had not been put forward yet.
  return best ? std::get<time_t>(*best) : reading - distances.front();
}

// Not the C library's, whose answer for an hour that comes twice depends on the call before.
Outcome<Placed> Mktime(const Tm& fields) {
  const EnvironLock lock;
  tzset();
  tm t = ToC(fields);
  // As in C, seconds out of range are time that passes. That also finds a leap second.
  const int within_minute = std::clamp(t.tm_sec, 0, 59);
  const int64_t beyond = int64_t{t.tm_sec} - within_minute;
  t.tm_sec = within_minute;
  const auto found = FindLocalTime(t, std::get<std::optional<int>>(fields));
  if (!found) return Failure{EOVERFLOW};
  const time_t seconds = *found + beyond;
  if (localtime_r(&seconds, &t) == nullptr) return Failure{EOVERFLOW};
  return PlacedAt(seconds, t);
}

const Binding binding("unix/time/calendar", [](Exports& exports) {
  exports.Add<Gmtime>("gmtime");
  exports.Add<Localtime>("localtime");
  exports.Add<Timegm>("timegm");
  exports.Add<Mktime>("mktime");
});

}  // namespace
}  // namespace core_unix
