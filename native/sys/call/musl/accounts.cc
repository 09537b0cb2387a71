#include "sys/call/musl.h"

#ifdef CORE_UNIX_MUSL

#include <pwd.h>

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "sys/call/lookup.h"
#include "sys/call/musl/kernel-text.h"

namespace core_unix::libc {

int getlogin_r(char* name, size_t size) {
  const std::string text = KernelText("/proc/self/loginuid");
  const auto uid = static_cast<uid_t>(std::strtoul(text.c_str(), nullptr, 10));
  if (text.empty() || uid == static_cast<uid_t>(-1)) return ENXIO;
  Found<std::string> found = LookUp(
      +[](const passwd& entry) { return TextOf(entry.pw_name); },
      [&](auto... rest) { return getpwuid_r(uid, rest...); });
  if (found.value() == nullptr) return found.error();
  const std::optional<std::string>& user = *found.value();
  if (!user) return ENOENT;
  if (user->size() >= size) return ERANGE;
  name[user->copy(name, size)] = '\0';
  return 0;
}

int initgroups(const char* user, gid_t first) {
  std::vector<gid_t> gids(libc::sysconf(_SC_NGROUPS_MAX));
  int count = static_cast<int>(gids.size());
  if (getgrouplist(user, first, gids.data(), &count) == -1 &&
      static_cast<size_t>(count) <= gids.size())
    return -1;
  gids.resize(std::min<size_t>(count, gids.size()));
  gids.erase(std::remove(gids.begin() + 1, gids.end(), first), gids.end());
  return setgroups(gids.size(), gids.data());
}

}  // namespace core_unix::libc

#endif
