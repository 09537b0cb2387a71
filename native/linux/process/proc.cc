// Reading /proc. Any process can vanish between two calls here, which is never a failure.
#include <dirent.h>
#include <fcntl.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "sys/addon/binding.h"
#include "sys/async/bind-job.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

using Pids = std::vector<pid_t>;

OwnedFd Open(Fd directory, const std::string& path, int flags = 0) {
  return OwnedFd(
      RetryOnEintr([&] { return openat(directory, path.c_str(), O_RDONLY | O_CLOEXEC | flags); }));
}

int ReadFile(Fd directory, const std::string& path, std::string& text) {
  const OwnedFd file = Open(directory, path);
  if (!file.ok()) return file.get();
  text.clear();
  for (std::array<char, 4096> block;;) {
    const ssize_t count =
        RetryOnEintr([&] { return read(file.get(), block.data(), block.size()); });
    if (count <= 0) return static_cast<int>(count);
    text.append(block.data(), count);
  }
}

// Appends the numbers that `text` begins with.
void ParsePids(std::string_view text, Pids& pids) {
  for (size_t at = 0; (at = text.find_first_not_of(" \t", at)) != std::string_view::npos;) {
    pid_t pid = 0;
    const auto [end, error] = std::from_chars(&text[at], text.data() + text.size(), pid);
    if (error != std::errc()) return;
    pids.push_back(pid);
    at = end - text.data();
  }
}

// The kernel escapes a newline in the process's name, so a name cannot pass for a field.
Pids StatusField(std::string_view status, const std::string& name) {
  Pids values;
  const size_t at = status.find('\n' + name + ':');
  if (at != std::string_view::npos) ParsePids(status.substr(at + name.size() + 2), values);
  return values;
}

int ListNumbered(Fd directory, const std::string& path, Pids& pids) {
  const OwnedFd listing = Open(directory, path, O_DIRECTORY);
  if (!listing.ok()) return listing.get();
  for (alignas(dirent) std::array<char, 8192 + sizeof(dirent)> block;;) {
    const int size = Syscall(SYS_getdents64, listing.get(), block.data(), 8192);
    if (size <= 0) return size;
    for (int at = 0; at < size; at += reinterpret_cast<const dirent*>(&block[at])->d_reclen) {
      ParsePids(&block[at + offsetof(dirent, d_name)], pids);
    }
  }
}

// ENOENT unless its pids are this process's: another namespace's would name strangers.
OwnedFd OpenProc() {
  OwnedFd proc = Open(AT_FDCWD, "/proc", O_DIRECTORY);
  if (!proc.ok()) return proc;
  std::string status;
  if (const int read = ReadFile(proc.get(), "self/status", status); read < 0) return OwnedFd(read);
  Pids own = StatusField(status, "NStgid");
  if (own.empty()) own = StatusField(status, "Tgid");
  return own == Pids{getpid()} ? std::move(proc) : OwnedFd(-ENOENT);
}

// False for a thread's id, which has a directory too. Signal 0 sends nothing.
bool IsProcess(pid_t pid) { return Syscall(SYS_tgkill, pid, pid, 0) != -ESRCH; }

bool IsGone(int status) { return status == -ENOENT || status == -ESRCH; }
bool IsOutOfSight(int status) { return IsGone(status) || status == -EPERM || status == -EACCES; }

// ESRCH if there is no such process, and EPERM if hidepid only says so.
OwnedFd OpenProcess(Fd proc, pid_t pid) {
  OwnedFd directory = Open(proc, std::to_string(pid), O_DIRECTORY);
  if (!IsProcess(pid)) return OwnedFd(-ESRCH);
  return IsGone(directory.get()) ? OwnedFd(-EPERM) : std::move(directory);
}

// Finds children in the kernel's list for each thread, or else by asking every process for its
// parent.
class ChildFinder {
 public:
  explicit ChildFinder(Fd proc)
      : proc_(proc), has_lists_(faccessat(proc, "thread-self/children", F_OK, 0) == 0) {}

  // In ascending order.
  int Find(pid_t parent, Pids& children) {
    // A list skips a child when an earlier one is reaped during the read, and a thread that ends
    // passes its children to another. So a reading counts once the next has lost none of it.
    Pids earlier;
    for (int reading = 0; has_lists_ && reading < kMostReadings; reading++) {
      const int threads = ReadLists(parent, children);
      if (threads < 0) return threads;
      const bool settled = reading == 0 ? threads <= 1 && children.empty()
                                        : std::includes(children.begin(), children.end(),
                                                        earlier.begin(), earlier.end());
      if (settled) return 0;
      earlier = children;
    }
    if (by_parent_.empty()) {
      if (const int status = Scan(); status < 0) return status;
    }
    children = by_parent_[parent];
    return 0;
  }

 private:
  static constexpr int kMostReadings = 4;

  // Gives the number of threads.
  int ReadLists(pid_t parent, Pids& children) {
    children.clear();
    const std::string tasks = std::to_string(parent) + "/task/";
    Pids threads;
    const int listed = ListNumbered(proc_, tasks, threads);
    if (listed < 0 && !IsOutOfSight(listed)) return listed;
    for (const pid_t thread : threads) {
      const int status = ReadFile(proc_, tasks + std::to_string(thread) + "/children", text_);
      if (status == 0) ParsePids(text_, children);
      if (status < 0 && !IsOutOfSight(status)) return status;
    }
    std::sort(children.begin(), children.end());
    return static_cast<int>(threads.size());
  }

  // Reads status, because stat waits for a process that is stuck in exec.
  int Scan() {
    Pids all;
    if (const int status = ListNumbered(proc_, ".", all); status < 0) return status;
    std::sort(all.begin(), all.end());
    for (const pid_t pid : all) {
      const int status = ReadFile(proc_, std::to_string(pid) + "/status", text_);
      if (IsOutOfSight(status)) continue;
      if (status < 0) return status;
      for (const pid_t parent : StatusField(text_, "PPid")) by_parent_[parent].push_back(pid);
    }
    return 0;
  }

  Fd proc_;
  bool has_lists_;  // They take CONFIG_PROC_CHILDREN.
  std::string text_;
  std::unordered_map<pid_t, Pids> by_parent_;
};

Outcome<Pids> AllPids() {
  const OwnedFd proc = OpenProc();
  Pids pids;
  const int status = proc.ok() ? ListNumbered(proc.get(), ".", pids) : proc.get();
  if (status < 0) return Failure{-status};
  std::sort(pids.begin(), pids.end());
  return pids;
}

// Breadth first.
Outcome<Pids> Below(pid_t root, bool recursive) {
  const OwnedFd proc = OpenProc();
  if (!proc.ok()) return Failure{-proc.get()};
  if (const OwnedFd own = OpenProcess(proc.get(), root); !own.ok()) return Failure{-own.get()};
  ChildFinder finder(proc.get());
  Pids found{root};
  std::unordered_set<pid_t> seen{root};  // An orphan can show under its old parent and its new.
  Pids children;
  for (size_t next = 0; next < (recursive ? found.size() : 1); next++) {
    if (const int status = finder.Find(found[next], children); status < 0) return Failure{-status};
    for (const pid_t child : children) {
      if (seen.insert(child).second) found.push_back(child);
    }
  }
  found.erase(found.begin());
  return found;
}

// Its cmdline, status and stat. One directory serves all three, so they are one process's even if
// the pid is reused.
Outcome<std::tuple<Blob, Blob, Blob>> Files(pid_t pid, bool with_cmdline) {
  const OwnedFd proc = OpenProc();
  if (!proc.ok()) return Failure{-proc.get()};
  const OwnedFd own = OpenProcess(proc.get(), pid);
  if (!own.ok()) return Failure{-own.get()};
  std::tuple<Blob, Blob, Blob> files;
  auto& [cmdline, status, stat] = files;
  int read = with_cmdline ? ReadFile(own.get(), "cmdline", cmdline.bytes) : 0;
  if (read == 0) read = ReadFile(own.get(), "status", status.bytes);
  if (read == 0) read = ReadFile(own.get(), "stat", stat.bytes);
  if (read < 0) return Failure{IsGone(read) ? ESRCH : -read};
  return files;
}

const Binding binding("linux/process/proc", [](Exports& exports) {
  exports.Add<AllPids>("pids");
  exports.Add<Below>("below");
  exports.Add<Files>("files");
  exports.Add<JobOf<Files>>("filesJob");
});

}  // namespace
}  // namespace core_unix
