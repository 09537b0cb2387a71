#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "sys/addon/binding.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

constexpr size_t kBatchBytes = size_t{32} * 1024;
constexpr size_t kShortestEntry = 24;
constexpr size_t kBatch = kBatchBytes / kShortestEntry;

// Some file systems leave the kind out of their entries.
mode_t KindOf(Fd directory, const dirent& entry, const char* name) {
  struct stat info {};
  if (entry.d_type != DT_UNKNOWN) return DTTOIF(entry.d_type);
  return fstatat(directory, name, &info, AT_SYMLINK_NOFOLLOW) == 0 ? info.st_mode & S_IFMT : 0;
}

// The next entries' names, each with a slash after it: one string is far cheaper than many.
Outcome<FileName> ReadEntries(Fd directory, bool as_buffer, Out<uint64_t, kBatch> inodes,
                              Out<uint32_t, kBatch> kinds) {
  std::vector<char> buffer(kBatchBytes + sizeof(dirent));
  const long size =
      RetryOnEintr([&] { return syscall(SYS_getdents64, directory, buffer.data(), kBatchBytes); });
  if (size < 0) return Failure{};
  FileName names{"", as_buffer};
  for (size_t at = 0, index = 0; at < static_cast<size_t>(size); index++) {
    const auto& entry = *reinterpret_cast<const dirent*>(&buffer[at]);
    const char* name = &buffer[at + offsetof(dirent, d_name)];
    names.bytes.append(name).push_back('/');
    inodes[index] = entry.d_ino;
    kinds[index] = KindOf(directory, entry, name);
    at += entry.d_reclen;
  }
  return names;
}

const Binding binding("unix/fs/readdir", [](Exports& exports) {
  exports.Add<ReadEntries>("readEntries");
  exports.Constants({{"BATCH", kBatch}});
});

}  // namespace
}  // namespace core_unix
