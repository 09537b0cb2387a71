#include "unix/process/internal/keeper.h"

#include <sys/mman.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "sys/addon/binding.h"
#include "sys/async/confinement.h"
#include "unix/process/internal/child-fds.h"
#include "unix/process/internal/keeper/decimal.h"
#include "unix/process/resource-usage.h"

#ifndef MFD_EXEC
#define MFD_EXEC 0x10U  // Not in headers before Linux 6.3.
#endif

namespace core_unix {
namespace {

using keeper::News;
using keeper::Plan;

constexpr const char* kName = "core-unix-tree";
constexpr size_t kLargestPage = size_t{64} * 1024;

// Copies of objects and of what they point to. Each function gives the offset of its copy.
class Image {
 public:
  // Zeros follow it, as the end of a string or of a list.
  size_t Add(const void* data, size_t size) {
    const size_t at = bytes.size();
    if (size > 0) bytes.append(static_cast<const char*>(data), size);
    bytes.resize((bytes.size() + 2 * sizeof(int64_t) - 1) / sizeof(int64_t) * sizeof(int64_t));
    return at;
  }

  template <typename T>
  size_t Add(Slice<T> items) {
    return Add(static_cast<const void*>(items.data()), items.size() * sizeof(T));
  }

  size_t AddString(const char* text) { return Add(text, std::strlen(text)); }

  size_t AddStrings(Slice<const char*> texts) {
    const size_t at = Add(texts);
    for (size_t i = 0; i < texts.size(); i++) Point(at + i * sizeof(char*), AddString(texts[i]));
    return at;
  }

  void Set(size_t place, size_t value) { std::memcpy(&bytes[place], &value, sizeof value); }

  // A Slice begins with its pointer.
  void Point(size_t place, size_t target) {
    Set(place, target);
    pointers.push_back(place);
  }

  std::string bytes;
  std::vector<size_t> pointers;
};

size_t AddChildPlan(Image& image, const ChildPlan& plan) {
  const size_t at = image.Add(&plan, sizeof plan);
  const size_t command = at + offsetof(ChildPlan, command);
  image.Point(command + offsetof(Command, paths), image.AddStrings(plan.command.paths));
  image.Point(command + offsetof(Command, argv), image.AddStrings(plan.command.argv));
  image.Point(command + offsetof(Command, environment), image.AddStrings(plan.command.environment));
  image.Point(command + offsetof(Command, elsewhere), image.AddStrings(plan.command.elsewhere));
  image.Point(at + offsetof(ChildPlan, needed), image.Add(plan.needed));
  size_t copy = image.Add(plan.steps);
  image.Point(at + offsetof(ChildPlan, steps), copy);
  for (const Step& step : plan.steps) {
    image.Point(copy + offsetof(Step, numbers), image.Add(step.numbers));
    image.Point(copy + offsetof(Step, bytes), image.Add(step.bytes));
    copy += sizeof step;
  }
  return at;
}

int WriteAll(Fd file, const void* data, size_t size) {
  for (size_t done = 0; done < size;) {
    const int count =
        raw::Call(SYS_write, file, static_cast<const char*>(data) + done, size - done);
    if (count < 0) return count;
    done += count;
  }
  return 0;
}

int WriteProgram(Fd file) {
  return file < 0 ? file : WriteAll(file, kKeeperProgram.data(), kKeeperProgram.size());
}

// This and the next give a descriptor that stays open across exec, as an emulator needs.
Fd ProgramInMemory() {
  Fd file = raw::Call(SYS_memfd_create, kName, MFD_EXEC);
  if (file == -EINVAL) file = raw::Call(SYS_memfd_create, kName, 0);
  const int status = WriteProgram(file);
  if (status < 0) raw::Close(file);
  return status < 0 ? status : file;
}

// A file with no name. The kernel runs none that is open for writing.
Fd ProgramIn(const char* directory) {
  const Fd writer = raw::Open(directory, O_TMPFILE | O_WRONLY | O_CLOEXEC, S_IRWXU);
  int status = WriteProgram(writer);
  if (status == 0) status = raw::Call(SYS_fchmod, writer, S_IRUSR | S_IXUSR);
  if (status == 0) {
    const Fd links = raw::Open("/proc/self/fd", O_PATH | O_CLOEXEC);
    status = raw::Call(SYS_openat, links, keeper::Decimal(writer).c_str(), O_RDONLY);
    raw::Close(links);
  }
  raw::Close(writer);
  return status;
}

// Gives the kind of the next piece of news, or a status. `out` gets its pid, `how` and `code`.
int Receive(Fd socket, Out<int32_t, 3> out, UsageOut usage) {
  News news;
  const ssize_t size = Status(recv(socket, &news, sizeof news, MSG_DONTWAIT));
  // A keeper that left an Ending unread shows as a reset, once, ahead of its last news.
  if (size == -ECONNRESET) return Receive(socket, out, usage);
  if (size <= 0) return size == 0 ? -EPIPE : static_cast<int>(size);
  std::tie(out[0], out[1], out[2]) = std::tie(news.pid, news.how, news.code);
  Fill(usage, news.usage);
  return news.kind;
}

int End(Fd socket, int signal, BigInt grace_ns) {
  keeper::Ending ending{};
  ending.signal = signal;
  ending.grace_ns = grace_ns.value;
  return static_cast<int>(
      Status(send(socket, &ending, sizeof ending, MSG_DONTWAIT | MSG_NOSIGNAL)));
}

const Binding binding("unix/process/internal/keeper", [](Exports& exports) {
  exports.Add<Receive>("receive");
  exports.Add<End>("end");
  exports.Constants(
      {{"STARTED", News::kStarted}, {"ENDED", News::kEnded}, {"REFUSED", News::kRefused}});
});

}  // namespace

int KeeperLaunch::Prepare(SpawnPlan& plan, const Tree& tree) {
  const auto& [socket, signal, grace_ns, parting_signal, cgroup, stays_in_session] = tree;
  const bool has_own_fs_ids = ConfinementOfThisThread().own_fs_ids != nullptr;
  if (const int status = capabilities_.Note(has_own_fs_ids); status < 0) return status;
  plan_ = &plan;
  plan.first_unwanted = STDERR_FILENO + 1;  // The keeper cannot tell which were close-on-exec.

  const Plan head{0,
                  0,
                  nullptr,
                  socket,
                  {signal, grace_ns.value},
                  parting_signal,
                  {},
                  stays_in_session,
                  capabilities_};
  Image image;
  image.Add(&head, sizeof head);
  image.Point(offsetof(Plan, cgroup), image.AddString(cgroup.c_str()));
  const size_t child = AddChildPlan(image, plan);
  image.Point(offsetof(Plan, child), child);
  const bool has_identity = plan.identity_known >= 0;
  const size_t most = image.bytes.size() + (image.pointers.size() + 2) * sizeof(int64_t);
  identity_at_ = static_cast<off_t>((most / kLargestPage + 1) * kLargestPage);
  if (has_identity) image.Point(child + offsetof(ChildPlan, identity), identity_at_);
  image.Set(offsetof(Plan, pointer_count), image.pointers.size());
  image.Set(offsetof(Plan, pointers_at), image.Add(Slice<size_t>::Of(image.pointers)));

  file_ = OwnedFd(Syscall(SYS_memfd_create, kName, MFD_CLOEXEC));
  if (!file_.ok()) return file_.get();
  kept_.assign(plan.needed.begin(), plan.needed.end());
  kept_.insert(kept_.end(), {socket, file_.get()});
  std::sort(kept_.begin(), kept_.end());
  argv_ = StringArray({kName, std::to_string(file_.get()), std::to_string(plan.report)});
  const int status = WriteAll(file_.get(), image.bytes.data(), image.bytes.size());
  if (status < 0 || !has_identity) return status;
  return Status(ftruncate(file_.get(), identity_at_ + static_cast<off_t>(sizeof(Identity))));
}

// Where vm.memfd_noexec or a security module runs no memfd, a temporary file may do.
int KeeperLaunch::Exec() const {
  const auto run = [&](Fd program) {
    if (const Fd low = program; low >= 0 && low <= STDERR_FILENO) {  // The child would inherit it.
      program = raw::Fcntl(low, F_DUPFD, STDERR_FILENO + 1);
      raw::Close(low);
    }
    if (program < 0) return program;
    const char* const* argv = argv_.get().data();
    const char* const* no_variables = argv_.get().end();
    const int status = raw::Call(SYS_execveat, program, "", argv, no_variables, AT_EMPTY_PATH);
    raw::Close(program);
    return status;
  };
  const int status = run(ProgramInMemory());
  for (const char* directory : {"/dev/shm", "/tmp", "/var/tmp"}) run(ProgramIn(directory));
  return status;
}

int KeeperLaunch::Main(void* launch) {
  const auto& self = *static_cast<KeeperLaunch*>(launch);
  LetGo(*self.plan_, Slice<Fd>::Of(self.kept_));
  for (Fd fd = 0; fd <= STDERR_FILENO; fd++) KeepAcrossExec(fd);
  for (const Fd fd : self.kept_) KeepAcrossExec(fd);
  self.capabilities_.Carry();
  return GiveUp(self.plan_->report, {self.Exec(), StartFailure::kInKeeper});
}

}  // namespace core_unix
