#include <grp.h>
#include <pwd.h>

#include <algorithm>
#include <mutex>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/lookup.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

using Text = std::string;
using User = std::tuple<Text, Text, uid_t, gid_t, Text, Text, Text>;
using Group = std::tuple<Text, Text, gid_t, std::vector<Text>>;

User UserOf(const passwd& entry) {
  return {TextOf(entry.pw_name),  TextOf(entry.pw_passwd), entry.pw_uid,          entry.pw_gid,
          TextOf(entry.pw_gecos), TextOf(entry.pw_dir),    TextOf(entry.pw_shell)};
}

Group GroupOf(const group& entry) {
  return {TextOf(entry.gr_name), TextOf(entry.gr_passwd), entry.gr_gid, TextsOf(entry.gr_mem)};
}

Found<User> UserByName(const Text& name) {
  return LookUp(UserOf, [&](auto... rest) { return getpwnam_r(name.c_str(), rest...); });
}

Found<User> UserById(uid_t uid) {
  return LookUp(UserOf, [&](auto... rest) { return getpwuid_r(uid, rest...); });
}

Found<Group> GroupByName(const Text& name) {
  return LookUp(GroupOf, [&](auto... rest) { return getgrnam_r(name.c_str(), rest...); });
}

Found<Group> GroupById(gid_t gid) {
  return LookUp(GroupOf, [&](auto... rest) { return getgrgid_r(gid, rest...); });
}

// The C library has one cursor for the whole process, even in getpwent_r.
Outcome<std::vector<User>> AllUsers() {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::vector<User> users;
  errno = 0;
  setpwent();
  const int shortage = Shortage();
  for (const passwd* entry = nullptr; errno = 0, (entry = getpwent()) != nullptr;) {
    users.push_back(UserOf(*entry));
  }
  const int error = shortage != 0 ? shortage : errno;
  endpwent();
  if (error != 0 && error != ENOENT) return Failure{error};
  return users;
}

Outcome<std::vector<gid_t>> GroupList(const Text& user, gid_t first) {
  for (std::vector<gid_t> gids(64);;) {
    int count = static_cast<int>(gids.size());
    errno = 0;
    const bool fitted = getgrouplist(user.c_str(), first, gids.data(), &count) != -1;
    if (const int error = Shortage()) return Failure{error};
    if (!fitted && static_cast<size_t>(count) <= gids.size()) return Failure{ENOMEM};
    gids.resize(count);
    if (!fitted) continue;
    // musl lists `first` again if the group names the user.
    gids.erase(std::remove(gids.begin() + 1, gids.end(), first), gids.end());
    return gids;
  }
}

Found<Text> Login() {
  std::array<char, 1024> name{};
  const int error = libc::getlogin_r(name.data(), name.size());
  if (error == 0) return std::optional<Text>(name.data());
  if (error == ENXIO || error == ENOTTY || error == ENOENT) return std::optional<Text>();
  return Failure{error};
}

const Binding binding("unix/system/accounts", [](Exports& exports) {
  exports.Add<UserByName>("userByName");
  exports.Add<JobOf<UserByName>>("userByNameJob");
  exports.Add<UserById>("userById");
  exports.Add<JobOf<UserById>>("userByIdJob");
  exports.Add<GroupByName>("groupByName");
  exports.Add<JobOf<GroupByName>>("groupByNameJob");
  exports.Add<GroupById>("groupById");
  exports.Add<JobOf<GroupById>>("groupByIdJob");
  exports.Add<AllUsers>("allUsers");
  exports.Add<GroupList>("groupList");
  exports.Add<JobOf<GroupList>>("groupListJob");
  exports.Add<Login>("login");
});

}  // namespace
}  // namespace core_unix
