#include <fnmatch.h>

#include <algorithm>
#include <clocale>

#include "sys/addon/binding.h"

namespace core_unix {
namespace {

// Node runs in the "C" locale, where ? would match one byte of a character.
locale_t Utf8Locale() {
  static const locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  return locale;
}

int Fnmatch(const std::string& pattern, const std::string& name, int flags) {
  // glibc takes 10 KB of stack for each "*/".
  constexpr long kMostParts = 64;
  if ((flags & FNM_PATHNAME) != 0 && std::count(pattern.begin(), pattern.end(), '/') > kMostParts)
    return -ENAMETOOLONG;
  const locale_t previous = uselocale(Utf8Locale());
  const int result = fnmatch(pattern.c_str(), name.c_str(), flags);
  uselocale(previous);
  if (result == 0) return 1;
  return result == FNM_NOMATCH ? 0 : -EINVAL;
}

const Binding binding("unix/fs/fnmatch", [](Exports& exports) {
  exports.Add<Fnmatch>("fnmatch");
  exports.Constants({CONSTANT(FNM_NOESCAPE), CONSTANT(FNM_PATHNAME), CONSTANT(FNM_PERIOD),
                     CONSTANT(FNM_FILE_NAME), CONSTANT(FNM_LEADING_DIR), CONSTANT(FNM_CASEFOLD)});
});

}  // namespace
}  // namespace core_unix
