#include <fcntl.h>
#include <sys/stat.h>

#include <cstdlib>

#include "sys/addon/binding.h"
#include "sys/call/libc.h"

namespace core_unix {
namespace {

Outcome<FileName> Getcwd(bool as_buffer) {
  const Malloced<char> path(getcwd(nullptr, 0));
  if (!path) return Failure{};
  return FileName{path.get(), as_buffer};
}

Outcome<std::tuple<FileName, OwnedFd>> Mkstemp(std::string pattern, bool as_buffer) {
  OwnedFd file(Status(mkostemp(pattern.data(), O_CLOEXEC)));
  if (!file.ok()) return Failure{};
  return std::tuple(FileName{std::move(pattern), as_buffer}, std::move(file));
}

Outcome<FileName> Mkdtemp(std::string pattern, bool as_buffer) {
  if (mkdtemp(pattern.data()) == nullptr) return Failure{};
  return FileName{std::move(pattern), as_buffer};
}

const Binding binding("unix/fs/directories", [](Exports& exports) {
  exports.Add<Libc<::mkdir>>("mkdir");
  exports.Add<Libc<::rmdir>>("rmdir");
  exports.Add<Libc<::chdir>>("chdir");
  exports.Add<Libc<::chroot>>("chroot");
  exports.Add<Getcwd>("getcwd");
  exports.Add<Mkstemp>("mkstemp");
  exports.Add<Mkdtemp>("mkdtemp");
});

}  // namespace
}  // namespace core_unix
