// These go through the C library, which has every thread make the change.
#include <grp.h>
#include <unistd.h>

#include "sys/addon/binding.h"
#include "sys/call/libc.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

template <auto Get>
Outcome<std::tuple<uid_t, uid_t, uid_t>> GetThree() {
  uid_t real = 0;
  uid_t effective = 0;
  uid_t saved = 0;
  if (Get(&real, &effective, &saved) == -1) return Failure{};
  return std::tuple(real, effective, saved);
}

Outcome<std::vector<gid_t>> Getgroups() {
  for (;;) {
    const int count = getgroups(0, nullptr);
    if (count == -1) return Failure{};
    std::vector<gid_t> gids(count + 1);
    const int filled = getgroups(count + 1, gids.data());
    if (filled == -1 && errno == EINVAL) continue;  // Another thread has added some.
    if (filled == -1) return Failure{};
    gids.resize(filled);
    return gids;
  }
}

int Setgroups(const std::vector<gid_t>& gids) {
  return Status(setgroups(gids.size(), gids.data()));
}

const Binding binding("unix/process/credentials", [](Exports& exports) {
  exports.Add<::getuid>("getuid");
  exports.Add<::geteuid>("geteuid");
  exports.Add<::getgid>("getgid");
  exports.Add<::getegid>("getegid");
  exports.Add<Libc<::setuid>>("setuid");
  exports.Add<Libc<::seteuid>>("seteuid");
  exports.Add<Libc<::setgid>>("setgid");
  exports.Add<Libc<::setegid>>("setegid");
  exports.Add<Libc<::setresuid>>("setresuid");
  exports.Add<Libc<::setresgid>>("setresgid");
  exports.Add<GetThree<::getresuid>>("getresuid");
  exports.Add<GetThree<::getresgid>>("getresgid");
  exports.Add<Getgroups>("getgroups");
  exports.Add<Setgroups>("setgroups");
  exports.Add<Libc<libc::initgroups>>("initgroups");
});

}  // namespace
}  // namespace core_unix
