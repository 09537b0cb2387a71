// The steps of an atomic write. Each is one job, so all that must not be left half done is in
// Commit.
#include <fcntl.h>

#include "linux/fs/internal/attributes.h"
#include "linux/fs/internal/lasting-locks.h"
#include "linux/fs/internal/save-order.h"
#include "sys/addon/binding.h"
#include "sys/addon/path-at.h"
#include "sys/addon/shared.h"
#include "sys/async/bind-job.h"
#include "sys/call/musl.h"

namespace core_unix {
namespace {

std::string WorkingDirectory() {
  const Malloced<char> path(libc::getcwd(nullptr, 0));
  return path ? path.get() : "";
}

int Fsync(Fd fd) {
  return RetryOnEintr([&] { return fsync(fd); });
}

class Replacement {
 public:
  // The directory of `target` must stay open until `Open` returns.
  Replacement(PathAt target, std::optional<mode_t> perm)
      : target_(std::move(target)),
        cwd_(target_.directory != AT_FDCWD || *target_.c_str() == '/' ? "" : WorkingDirectory()),
        perm_(perm) {}

  StepStatus Open(const std::string& suffix) {
    // A chdir since the call must not send it to another file.
    const bool moved = !cwd_.empty() && cwd_ != WorkingDirectory();
    const OwnedFd base(moved ? open(cwd_.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC) : -1);
    Outcome<DirectoryEntry> found =
        FindEntry(base.ok() ? base.get() : target_.directory, target_.c_str());
    if (found.value() == nullptr) return {-found.error(), "open"};
    entry_ = std::move(*found.value());
    if (const StepStatus read = ReadOld(); read.status < 0) return read;
    constexpr size_t kLongestStem = 200;
    file_.emplace(entry_.directory.get(), '.' + entry_.name.substr(0, kLongestStem) + suffix);
    return {file_->Create(old_ || perm_ ? 0600 : 0644), "open"};
  }

  StepStatus Append(Bytes bytes) { return {file_ ? file_->Append(bytes) : -EBADF, "write"}; }

  StepStatus Commit() {
    const StepStatus result = file_ ? TakeTurn(*file_) : StepStatus{-EBADF, "rename"};
    Discard();
    return result;
  }

  void Discard() {
    file_.reset();
    entry_ = {};
    ticket_.reset();
  }

  void Cancel() { cancelled_ = true; }
  bool in_place() const { return in_place_; }

 private:
  StepStatus ReadOld() {
    Outcome<Attributes> old = ReadAttributes(entry_);
    if (old.value() != nullptr) old_ = std::move(*old.value());
    return {old.error() == ENOENT ? 0 : -old.error(), "open"};
  }

  StepStatus TakeTurn(TemporaryFile& file) {
    struct stat above {};
    if (fstat(entry_.directory.get(), &above) == -1) return {-errno, "fstat"};
    // Only a directory that can be read can be synced. Otherwise its whole file system must be.
    const OwnedFd directory(RetryOnEintr(
        [&] { return openat(entry_.directory.get(), ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC); }));
    if (!directory.ok() && directory.get() != -EACCES) return {directory.get(), "open"};
    OwnedFd kept;
    {
      SaveTurn turn(*ticket_, {above.st_dev, above.st_ino, entry_.name});
      const StepStatus result = turn.HasLaterContent()
                                    ? StandAside(turn)
                                    : Replace(turn, file, directory.ok() ? nullptr : &kept);
      if (result.status < 0) return result;
    }
    in_place_ = true;
    if (!directory.ok()) return {Status(syncfs(kept.ok() ? kept.get() : file.fd())), "syncfs"};
    const int status = Fsync(directory.get());
    return {status == -EINVAL ? 0 : status, "fsync"};  // Some file systems cannot.
  }

  // The content would be gone by now, but later saves would have kept the mode.
  StepStatus StandAside(SaveTurn& turn) {
    if (!perm_ || turn.HasLaterMode()) return {};
    const OwnedFd current = entry_.Open(O_RDONLY);
    if (!current.ok()) return {current.get() == -ENOENT ? 0 : current.get(), "open"};
    if (fchmod(current.get(), *perm_) == -1) return {-errno, "fchmod"};
    turn.NoteMode();
    return {Fsync(current.get()), "fsync"};
  }

  StepStatus Finish(Fd file) const {
    StepStatus result;
    if (old_) {
      result = ApplyAttributes(file, *old_, perm_);
    } else if (perm_) {
      result = {RetryOnEintr([&] { return fchmod(file, *perm_); }), "fchmod"};
    }
    if (result.status == 0) result = {Fsync(file), "fsync"};
    return result.status == 0 && cancelled_ ? StepStatus{-ECANCELED, "rename"} : result;
  }

  StepStatus Replace(SaveTurn& turn, TemporaryFile& file, OwnedFd* kept) {
    // An earlier save may have changed the file since Open.
    StepStatus result = ReadOld();
    if (result.status == 0) result = Finish(file.fd());
    if (result.status == 0 && file.Link() < 0) {
      result = {file.CopyToNamed(), "write"};
      if (result.status == 0) result = Finish(file.fd());
    }
    if (result.status == 0 && old_) result = {ExtendLocks(old_->info, file), "flock"};
    if (result.status == 0 && kept != nullptr) {
      *kept = file.Reopen();
      if (!kept->ok()) result = {kept->get(), "open"};
    }
    if (result.status == 0) result = {file.Close(), "close"};
    if (result.status == 0) result = {file.RenameTo(entry_.name), "rename"};
    if (result.status < 0) return result;
    turn.NoteContent();
    if (perm_) turn.NoteMode();
    return {};
  }

  std::unique_ptr<SaveTicket> ticket_ = std::make_unique<SaveTicket>();
  PathAt target_;
  std::string cwd_;
  std::optional<mode_t> perm_;
  DirectoryEntry entry_;
  std::optional<Attributes> old_;
  std::optional<TemporaryFile> file_;
  std::atomic<bool> cancelled_{false};
  bool in_place_ = false;
};

using Handle = Shared<Replacement>;

// A status, its system call, and whether the new content is in place.
using Reply = std::tuple<int, std::string, bool>;

Reply ReplyOf(const Handle& self, StepStatus step) {
  return {step.status, step.syscall, self->in_place()};
}

Outcome<Handle> Begin(PathAt target, std::optional<mode_t> perm) {
  return Handle{std::make_shared<Replacement>(std::move(target), perm)};
}

Reply Open(const Handle& self, const std::string& suffix) {
  return ReplyOf(self, self->Open(suffix));
}

Reply Write(const Handle& self, Bytes bytes) { return ReplyOf(self, self->Append(bytes)); }
Reply Commit(const Handle& self) { return ReplyOf(self, self->Commit()); }
void Cancel(const Handle& self) { self->Cancel(); }

int Discard(const Handle& self) {
  self->Discard();
  return 0;
}

const Binding binding("linux/fs/internal/replacement", [](Exports& exports) {
  exports.Add<Begin>("begin");
  exports.Add<Open>("open");
  exports.Add<JobOf<Open>>("openJob");
  exports.Add<Write>("write");
  exports.Add<JobOf<Write>>("writeJob");
  exports.Add<Commit>("commit");
  exports.Add<JobOf<Commit>>("commitJob");
  exports.Add<Cancel>("cancel");
  exports.Add<Discard>("discard");
  exports.Add<JobOf<Discard>>("discardJob");
});

}  // namespace
}  // namespace core_unix
