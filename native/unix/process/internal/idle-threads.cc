#include "unix/process/internal/idle-threads.h"

#include <dirent.h>
#include <fcntl.h>

#include <array>
#include <cinttypes>
#include <cstddef>
#include <cstdlib>
#include <map>
#include <memory>
#include <string>

#include "sys/addon/owned-fd.h"
#include "sys/call/syscalls.h"

namespace core_unix {

// pthread_cond_t in glibc 2.25 to 2.40. Memory counts as one only if its counts fit its waiters.
struct Condition {
  uint64_t sequence;
  uint64_t first_group_start;
  std::array<uint32_t, 2> group_refs;
  std::array<uint32_t, 2> group_sizes;
  uint32_t first_group_size;
  uint32_t waiters_and_flags;
  std::array<uint32_t, 2> futexes;
};

namespace {

constexpr int kFlagBits = 3;

// How many threads sleep at each aligned futex address.
using Sleepers = std::map<uintptr_t, uint32_t>;

Outcome<Sleepers> ListSleepers() {
  const std::unique_ptr<DIR, int (*)(DIR*)> tasks(opendir("/proc/self/task"), closedir);
  if (!tasks) return Failure{};
  Sleepers sleepers;
  while (const dirent* task = readdir(tasks.get())) {
    if (task->d_name[0] == '.') continue;
    const std::string path = std::string(task->d_name) + "/syscall";
    const OwnedFd file(Status(openat(dirfd(tasks.get()), path.c_str(), O_RDONLY | O_CLOEXEC)));
    std::array<char, 64> text{};
    if (!file.ok() || read(file.get(), text.data(), text.size() - 1) == -1) {
      return Failure{errno == ENOENT || errno == ESRCH ? EBUSY : errno};
    }
    char* rest = nullptr;
    const long call = std::strtol(text.data(), &rest, 10);
    if (rest == text.data()) return Failure{EBUSY};  // It says "running".
    if (call == SYS_futex) sleepers[std::strtoumax(rest, nullptr, 16) & ~uintptr_t{7}]++;
  }
  return sleepers;
}

}  // namespace

Outcome<IdleThreads> IdleThreads::Await() {
  constexpr int kTries = 1000;
  constexpr int kPauseUs = 1000;
  Outcome<Sleepers> sleepers = ListSleepers();
  for (int tries = 1; sleepers.error() == EBUSY && tries < kTries; tries++) {
    usleep(kPauseUs);
    sleepers = ListSleepers();
  }
  if (sleepers.value() == nullptr) return Failure{sleepers.error()};
  const OwnedFd memory(Status(open("/proc/self/mem", O_RDONLY | O_CLOEXEC)));
  if (!memory.ok()) return Failure{};
  IdleThreads threads;
  for (const auto& [futex, count] : *sleepers.value()) {
    const uintptr_t start = futex - offsetof(Condition, futexes);
    Condition seen{};
    if (pread(memory.get(), &seen, sizeof seen, static_cast<off_t>(start)) == sizeof seen &&
        seen.waiters_and_flags >> kFlagBits == count &&
        seen.group_refs[0] / 2 + seen.group_refs[1] / 2 == count) {
      threads.conditions_.push_back(
          reinterpret_cast<Condition*>(start));  // NOLINT(*-no-int-to-ptr)
    }
  }
  return threads;
}

void IdleThreads::ForgetWaiters() const {
  constexpr uint32_t kShared = 1;  // With other processes, whose waiters are still there.
  for (Condition* condition : conditions_) {
    const uint32_t flags = condition->waiters_and_flags & ((1U << kFlagBits) - 1);
    if ((flags & kShared) != 0) continue;
    *condition = {};
    condition->waiters_and_flags = flags;
  }
}

}  // namespace core_unix
