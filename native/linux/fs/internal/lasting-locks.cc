#include "linux/fs/internal/lasting-locks.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <list>
#include <map>
#include <mutex>

#include "linux/fs/internal/per-process.h"
#include "sys/addon/binding.h"
#include "sys/addon/environment.h"
#include "sys/async/bind-job.h"

namespace core_unix {
namespace {

using Inode = std::pair<dev_t, ino_t>;

// A lock on a successor. Shared holders of one file share it.
struct Extension {
  Extension() = default;
  Extension(const Extension&) = delete;
  Extension& operator=(const Extension&) = delete;
  // A child that is being started may have a copy of the descriptor.
  ~Extension() {
    if (file.ok()) flock(file.get(), LOCK_UN);
  }

  OwnedFd file;
  Inode inode;
};

using Extensions = std::list<std::shared_ptr<Extension>>;

struct Holder {
  bool Holds(const Inode& inode) const {
    return first == inode || std::any_of(extensions.begin(), extensions.end(),
                                         [&](const auto& each) { return each->inode == inode; });
  }

  Inode first;
  int operation = LOCK_SH;
  const Environment* environment = nullptr;
  Extensions extensions;
};

// Nothing that waits for a disk, a close included, is done under the mutex.
struct Holders {
  std::mutex mutex;
  std::map<Fd, Holder> by_fd;
};

// The lines of /proc/locks that show a process waiting.
std::string Waiters() {
  const OwnedFd file(open("/proc/locks", O_RDONLY | O_CLOEXEC));
  std::string text;
  std::array<char, 4096> buffer{};
  for (ssize_t count = 0;
       file.ok() && (count = read(file.get(), buffer.data(), buffer.size())) > 0;)
    text.append(buffer.data(), count);
  std::string lines;
  for (size_t at = text.find("->"); at != std::string::npos; at = text.find("->", at + 1))
    lines += text.substr(at, text.find('\n', at) - at);
  return lines;
}

// flock(1) does not look at the name again after its wait, so a file that it waits for stays
// locked. The others must go, or a holder that saves often would run out of descriptors and disk.
void Prune(Extensions& extensions, const Inode& current, const std::string& waiters,
           Extensions& released) {
  for (auto next = extensions.begin(); next != extensions.end();) {
    const auto each = next++;
    const Inode& inode = (*each)->inode;
    const bool awaited =
        waiters.find(':' + std::to_string(inode.second) + ' ') != std::string::npos;
    if (inode != current && !awaited) released.splice(released.end(), extensions, each);
  }
}

class EndOfLocks final : public Environment::Part {
 public:
  explicit EndOfLocks(Environment& environment) : environment_(&environment) {}

  void End() override {
    auto& [mutex, by_fd] = PerProcess<Holders>();
    std::map<Fd, Holder> ended;
    const std::lock_guard lock(mutex);
    for (auto next = by_fd.begin(); next != by_fd.end();) {
      const auto each = next++;
      if (each->second.environment == environment_) ended.insert(by_fd.extract(each));
    }
  }

 private:
  const Environment* environment_;
};

void Register(Fd fd, BigUint device, BigUint inode, bool exclusive, Env env) {
  Environment& environment = Environment::Of(env.raw);
  environment.Get<EndOfLocks>();
  auto& [mutex, by_fd] = PerProcess<Holders>();
  const std::lock_guard lock(mutex);
  by_fd[fd] = {{device.value, inode.value}, exclusive ? LOCK_EX : LOCK_SH, &environment, {}};
}

void Unregister(Fd fd) {
  auto& [mutex, by_fd] = PerProcess<Holders>();
  std::unique_lock lock(mutex);
  const auto ended = by_fd.extract(fd);
  lock.unlock();
}

// A holder's descriptor that JavaScript has given up. It is let go even if its job never runs.
struct GivenFd {
  using JsForm = int;
  GivenFd() = default;
  GivenFd(GivenFd&&) = default;
  ~GivenFd() {
    if (fd.ok()) Unregister(fd.get());
  }

  OwnedFd fd;
};

bool FromJs(Js js, napi_value value, GivenFd& out) {
  Fd number = -1;
  if (!FromJs(js, value, number)) return false;
  out.fd = OwnedFd(number);
  return true;
}

int Close(GivenFd given) {
  Unregister(given.fd.get());
  return Status(close(given.fd.Release()));
}

Outcome<std::shared_ptr<Extension>> Lock(const TemporaryFile& file, int operation) {
  auto extension = std::make_shared<Extension>();
  const auto take = [&](OwnedFd fd) {
    extension->file = std::move(fd);
    const int number = extension->file.get();
    return number < 0 ? number : RetryOnEintr([&] { return flock(number, operation | LOCK_NB); });
  };
  int status = take(file.Reopen());
  // On NFS an exclusive lock needs a writer.
  if (status == -EBADF) status = take(OwnedFd(Status(fcntl(file.fd(), F_DUPFD_CLOEXEC, 0))));
  struct stat info {};
  if (status == 0) status = Status(fstat(extension->file.get(), &info));
  if (status < 0) return Failure{-status};
  extension->inode = {info.st_dev, info.st_ino};
  return extension;
}

const Binding binding("linux/fs/internal/lasting-locks", [](Exports& exports) {
  exports.Add<Register>("register");
  exports.Add<Close>("close");
  exports.Add<JobOf<Close>>("closeJob");
});

}  // namespace

int ExtendLocks(const struct stat& old, const TemporaryFile& successor) {
  constexpr size_t kPruneFrom = 4;  // Reading /proc/locks takes milliseconds.
  auto& [mutex, by_fd] = PerProcess<Holders>();
  const Inode inode{old.st_dev, old.st_ino};
  int operation = 0;
  bool prunes = false;
  {
    const std::lock_guard lock(mutex);
    for (const auto& [fd, holder] : by_fd) {
      if (!holder.Holds(inode)) continue;
      operation = holder.operation;
      prunes = prunes || holder.extensions.size() >= kPruneFrom;
    }
  }
  if (operation == 0) return 0;
  Outcome<std::shared_ptr<Extension>> extension = Lock(successor, operation);
  if (extension.value() == nullptr) return -extension.error();

  const std::string waiters = prunes ? Waiters() : "";
  Extensions released;
  const std::lock_guard lock(mutex);
  for (auto& [fd, holder] : by_fd) {
    if (!holder.Holds(inode)) continue;
    if (prunes) Prune(holder.extensions, inode, waiters, released);
    holder.extensions.push_back(*extension.value());
  }
  return 0;
}

}  // namespace core_unix
