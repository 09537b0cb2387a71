#include "unix/fs/internal/bus-guard.h"

#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <mutex>

#include "sys/call/gvisor.h"

namespace core_unix {

// These are reused but never freed, so that the handler can walk them without a lock.
struct GuardedRange {
  std::atomic<uintptr_t> start{0};
  std::atomic<size_t> size{0};
  std::atomic<size_t> faults{0};
  GuardedRange* next = nullptr;
  GuardedRange* next_spare = nullptr;
};

namespace {

std::atomic<GuardedRange*> ranges{nullptr};
std::mutex mutex;
GuardedRange* spares = nullptr;
struct sigaction previous_action;
size_t page_size;
int other_code = BUS_ADRERR;

bool Mend(char* address) {
  const auto at = reinterpret_cast<uintptr_t>(address);
  for (GuardedRange* range = ranges; range != nullptr; range = range->next) {
    if (at - range->start >= range->size) continue;
    // Each page that is replaced splits the mapping, and a process can have only so many.
    constexpr size_t kMostSinglePages = 256;
    const size_t rest = range->start + range->size - at + at % page_size;
    return ReplaceWithZeros(address - at % page_size,
                            ++range->faults > kMostSinglePages ? rest : page_size);
  }
  return false;
}

void OnBusError(int signal, siginfo_t* info, void* context) {
  const int saved = errno;
  const bool is_missing = info->si_code == BUS_ADRERR || info->si_code == other_code;
  const bool mended = is_missing && Mend(static_cast<char*>(info->si_addr));
  errno = saved;
  if (mended) return;
  if ((previous_action.sa_flags & SA_SIGINFO) != 0) {
    previous_action.sa_sigaction(signal, info, context);
  } else if (previous_action.sa_handler != SIG_DFL && previous_action.sa_handler != SIG_IGN) {
    previous_action.sa_handler(signal);
  } else {
    sigaction(signal, &previous_action, nullptr);
    (void)raise(signal);
  }
}

void InstallHandler() {
  page_size = sysconf(_SC_PAGESIZE);
  if (IsGVisor()) other_code = BUS_ADRALN;  // Its code for a page that the file does not have.
  struct sigaction action {};
  action.sa_sigaction = OnBusError;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(SIGBUS, &action, &previous_action);
}

}  // namespace

bool ReplaceWithZeros(void* start, size_t size) {
  constexpr int kFlags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  return mmap(start, size, PROT_READ | PROT_WRITE, kFlags, -1, 0) != MAP_FAILED;
}

BusGuard::BusGuard() {
  const std::lock_guard lock(mutex);
  if (spares == nullptr) {
    spares = new GuardedRange;
    spares->next = ranges;
    if (ranges.exchange(spares) == nullptr) InstallHandler();
  }
  range_ = spares;
  spares = range_->next_spare;
  range_->faults = 0;
}

BusGuard::~BusGuard() {
  Cover(nullptr, 0);
  const std::lock_guard lock(mutex);
  range_->next_spare = spares;
  spares = range_;
}

void BusGuard::Cover(void* start, size_t size) {
  range_->size = 0;
  range_->start = reinterpret_cast<uintptr_t>(start);
  range_->size = size;
}

bool BusGuard::tripped() const { return range_->faults > 0; }

}  // namespace core_unix
