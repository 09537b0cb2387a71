#include <fcntl.h>
#include <sys/stat.h>

#include <cstdlib>

#include "sys/addon/binding.h"
#include "sys/call/libc.h"

namespace core_unix {
namespace {

Outcome<Blob> Getcwd(bool as_buffer) {
  const Malloced<char> path(getcwd(nullptr, 0));
  if (!path) return Failure{};
  return Blob{path.get(), as_buffer};
}

Outcome<std::tuple<Blob, OwnedFd>> Mkstemp(std::string pattern, bool as_buffer) {
  OwnedFd file(Status(mkostemp(pattern.data(), O_CLOEXEC)));
  if (!file.ok()) return Failure{};
  return std::tuple(Blob{std::move(pattern), as_buffer}, std::move(file));
}

Outcome<Blob> Mkdtemp(std::string pattern, bool as_buffer) {
  if (mkdtemp(pattern.data()) == nullptr) return Failure{};
  return Blob{std::move(pattern), as_buffer};
}

const Area area("unix/fs/directories", [](Exports& exports) {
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
