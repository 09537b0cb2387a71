#include <fcntl.h>
#include <sys/random.h>
#include <sys/stat.h>

#include <chrono>
#include <string_view>

#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/call/libc.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

Outcome<FileName> Getcwd(bool as_buffer) {
  const Malloced<char> path(libc::getcwd(nullptr, 0));
  if (!path) return Failure{};
  return FileName{path.get(), as_buffer};
}

int Mkdir(const PathAt& file, mode_t perm) {
  return RetryOnEintr([&] { return mkdirat(file.directory, file.c_str(), perm); });
}

int Rmdir(const PathAt& file) {
  return RetryOnEintr([&] { return unlinkat(file.directory, file.c_str(), AT_REMOVEDIR); });
}

// The clock serves early in a boot, and under a filter that refuses getrandom.
uint64_t RandomBits() {
  uint64_t bits = 0;
  if (getrandom(&bits, sizeof bits, GRND_NONBLOCK) == sizeof bits) return bits;
  return std::chrono::steady_clock::now().time_since_epoch().count();
}

// Fills in the XXXXXX that ends `pattern` until `create` finds the name free. The C library does so
// only from the working directory.
template <typename Create>
int CreateUnique(std::string& pattern, Create create) {
  constexpr std::string_view kAlphabet =
      "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  constexpr size_t kRandomLength = 6;
  constexpr int kMostTries = 1000;
  if (pattern.size() < kRandomLength) return -EINVAL;
  int status = -EEXIST;
  for (int tries = 0; status == -EEXIST && tries < kMostTries; tries++) {
    uint64_t bits = RandomBits();
    for (size_t i = pattern.size() - kRandomLength; i < pattern.size(); i++) {
      pattern[i] = kAlphabet[bits % kAlphabet.size()];
      bits /= kAlphabet.size();
    }
    status = RetryOnEintr(create);
  }
  return status;
}

Outcome<std::tuple<FileName, OwnedFd>> Mkstemp(const PathAt& pattern, bool as_buffer) {
  constexpr int kFlags = O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC;
  std::string path = pattern.c_str();
  OwnedFd file(
      CreateUnique(path, [&] { return openat(pattern.directory, path.c_str(), kFlags, 0600); }));
  if (!file.ok()) return Failure{-file.get()};
  return std::tuple(FileName{std::move(path), as_buffer}, std::move(file));
}

Outcome<FileName> Mkdtemp(const PathAt& pattern, bool as_buffer) {
  std::string path = pattern.c_str();
  const int status =
      CreateUnique(path, [&] { return mkdirat(pattern.directory, path.c_str(), 0700); });
  if (status < 0) return Failure{-status};
  return FileName{std::move(path), as_buffer};
}

const Binding binding("unix/fs/directories", [](Exports& exports) {
  exports.Add<Mkdir>("mkdir");
  exports.Add<Rmdir>("rmdir");
  exports.Add<Libc<::chdir>>("chdir");
  exports.Add<Libc<::chroot>>("chroot");
  exports.Add<Getcwd>("getcwd");
  exports.Add<Mkstemp>("mkstemp");
  exports.Add<Mkdtemp>("mkdtemp");
});

}  // namespace
}  // namespace core_unix
