#include "unix/process/internal/keeper/descendants.h"

#include <cstring>
#include <string_view>

#include "sys/call/raw-syscall.h"
#include "unix/process/internal/keeper/decimal.h"

namespace core_unix::keeper {
namespace {

// These tables take memory only as they fill. A process that does not fit is met in a later sweep,
// as an orphan.
template <typename T>
struct Table {
  void Add(const T& row) {
    if (size < rows.size()) rows[size++] = row;
  }

  std::array<T, size_t{1} << 16> rows;
  size_t size;
};

struct Descendant {
  pid_t pid;
  uint32_t parent;  // A row. The first is the keeper's.
  bool has_children;
  Fd directory;  // Held for one with children, once it has been seen to be below the keeper.
};

struct Kin {
  pid_t pid;
  pid_t parent;
};

constexpr size_t kPidLimit = size_t{1} << 22;

Table<Descendant> found;
Table<Kin> everyone;  // Only where the kernel does not list children.
std::array<uint64_t, kPidLimit / 64> signalled;
bool any_signalled;

uint64_t& WordOf(pid_t pid) { return signalled[pid % kPidLimit / 64]; }
uint64_t BitOf(pid_t pid) { return uint64_t{1} << (pid % 64); }
bool WasSignalled(pid_t pid) { return (WordOf(pid) & BitOf(pid)) != 0; }

class File {
 public:
  File(Fd directory, const char* name)
      : fd_(raw::Call(SYS_openat, directory, name, O_RDONLY | O_CLOEXEC)) {}
  File(Fd directory, pid_t number) : File(directory, Decimal(number).c_str()) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    if (fd_ >= 0) raw::Close(fd_);
  }

  Fd get() const { return fd_; }
  Fd Release() { return std::exchange(fd_, -1); }

  template <size_t N>
  int Read(std::array<char, N>& text) const {
    return raw::Call(SYS_read, fd_, text.data(), N - 1);
  }

 private:
  Fd fd_;
};

// The start of a process's status, since its stat waits for one that is stuck in exec. A newline
// in its name is escaped there.
class StatusFile {
 public:
  explicit StatusFile(const File& process) : size_(File(process.get(), "status").Read(text_)) {}

  // What follows `label`. It is empty for a process that has gone.
  const char* After(std::string_view label) const {
    for (int at = 0; at + static_cast<int>(label.size()) < size_; at++) {
      if (std::memcmp(&text_[at], label.data(), label.size()) == 0)
        return &text_[at + label.size()];
    }
    return "";
  }

 private:
  std::array<char, 512> text_{};
  int size_;
};

pid_t ParentOf(const File& process) {
  return raw::NumberAt(StatusFile(process).After("\nPPid:\t"));
}

// A leader that has ended shows as a zombie while its other threads run.
bool IsZombie(const File& process) {
  if (*StatusFile(process).After("\nState:\t") != 'Z') return false;
  int threads = 0;
  raw::ForEachNumbered(File(process.get(), "task").get(), [&](pid_t /*thread*/) { threads++; });
  return threads <= 1;
}

template <typename Visit>
void ForEachListed(const File& list, Visit visit) {
  std::array<char, 4096> text{};
  pid_t pid = 0;
  for (int size = 0; (size = list.Read(text)) > 0;) {
    for (int at = 0; at < size; at++) {
      if (raw::IsDigit(text[at])) {
        pid = 10 * pid + (text[at] - '0');
      } else if (pid > 0) {
        visit(std::exchange(pid, 0));
      }
    }
  }
}

template <typename Visit>
void ForEachChild(Fd proc, pid_t parent, Visit visit) {
  for (size_t i = 0; i < everyone.size; i++) {
    if (everyone.rows[i].parent == parent) visit(everyone.rows[i].pid);
  }
  if (everyone.size > 0) return;
  const File threads(File(proc, parent).get(), "task");
  raw::ForEachNumbered(threads.get(), [&](pid_t thread) {
    ForEachListed(File(File(threads.get(), thread).get(), "children"), visit);
  });
}

// All are found before any is signalled, as with a process group.
void FindAll(Fd proc, int signal) {
  everyone.size = 0;
  const File own(proc, "thread-self/children");  // It takes CONFIG_PROC_CHILDREN.
  if (own.get() < 0) {
    raw::ForEachNumbered(File(proc, ".").get(), [&](pid_t pid) {
      everyone.Add({pid, ParentOf(File(proc, pid))});
    });
  } else if (signal == SIGKILL) {
    // One that forks and exits, over and over, would have moved on by the end of the search.
    ForEachListed(own, [](pid_t child) { raw::Call(SYS_kill, child, SIGKILL); });
  }
  found.size = 0;
  found.Add({raw::Call(SYS_getpid), 0, true, -1});
  for (uint32_t row = 0; row < found.size; row++) {
    ForEachChild(proc, found.rows[row].pid, [&](pid_t child) {
      if (signal != SIGKILL && WasSignalled(child)) return;
      found.rows[row].has_children = true;
      found.Add({child, row, false, -1});
    });
  }
}

// Any ancestor will do, since the parent may have ended. One that is still there has had its pid
// all along.
bool IsAncestor(pid_t pid, const Descendant& of) {
  for (uint32_t row = of.parent;; row = found.rows[row].parent) {
    if (row == 0) return found.rows[0].pid == pid;
    if (found.rows[row].pid == pid) return File(found.rows[row].directory, "status").get() >= 0;
  }
}

bool IsOurs(const File& process, const Descendant& each) {
  // It may be adopted between the two questions.
  for (pid_t parent = ParentOf(process); !IsAncestor(parent, each);) {
    const pid_t adopter = ParentOf(process);
    if (std::exchange(parent, adopter) == adopter) return false;
  }
  return true;
}

int Send(Fd process, pid_t pid, int signal) {
  const auto send = [&](int each) {
    const int status = raw::Call(SYS_pidfd_send_signal, process, each);
    return status == 0 || status == -ESRCH ? status : raw::Call(SYS_kill, pid, each);
  };
  const int status = send(signal);
  if (status == 0 && signal != SIGKILL) send(SIGCONT);  // A stopped process cannot act on it.
  return status;
}

// Only the keeper can free the pid of its own child. For any other, the directory stands for one
// process, both in the check and in the sending.
int SendIfOurs(Fd proc, Descendant& each, int signal) {
  File process(proc, each.pid);
  if (each.parent != 0 && !IsOurs(process, each)) return -ESRCH;
  const int status = Send(process.get(), each.pid, signal);
  if (status < 0 && status != -ESRCH && IsZombie(process)) return -ESRCH;
  if (each.has_children) each.directory = process.Release();
  return status;
}

}  // namespace

Fd OpenProc() {
  const Fd proc = raw::Open("/proc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  std::array<char, 16> self{};
  const int status =
      proc < 0 ? proc : raw::Call(SYS_readlinkat, proc, "self", self.data(), self.size() - 1);
  if (status < 0) return status;
  return raw::NumberAt(self.data()) == raw::Call(SYS_getpid) ? proc : -ENOENT;
}

Sweep SignalDescendants(Fd proc, int signal) {
  FindAll(proc, signal);
  Sweep sweep;
  for (size_t row = 1; row < found.size; row++) {
    Descendant& each = found.rows[row];
    const bool is_new = !WasSignalled(each.pid);
    const int status = is_new || signal == SIGKILL ? SendIfOurs(proc, each, signal) : -ESRCH;
    if (status == -ESRCH) continue;
    if (status == 0 && is_new) sweep.reached_new = true;
    if (status < 0) sweep.refused_by = each.pid;
    WordOf(each.pid) |= BitOf(each.pid);
    any_signalled = true;
  }
  for (size_t row = 1; row < found.size; row++) {
    if (found.rows[row].directory >= 0) raw::Close(found.rows[row].directory);
  }
  return sweep;
}

void ForgetSignalled() {
  if (!std::exchange(any_signalled, false)) return;
  for (uint64_t& word : signalled) {
    if (word != 0) word = 0;  // Writing to the rest would give them pages.
  }
}

}  // namespace core_unix::keeper
