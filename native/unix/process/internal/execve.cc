#include "unix/process/internal/execve.h"

#include "sys/addon/owned-fd.h"
#include "sys/call/raw-syscall.h"

namespace core_unix {
namespace {

// Read here, since the child may have another root, directory or user, and the disk may be slow.
bool ReadHead(const char* path, StartFailure& failure) {
  const Fd file = raw::Open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (file < 0) return false;
  failure.head_size = raw::Call(SYS_read, file, failure.head.data(), failure.head.size());
  raw::Close(file);
  return true;
}

bool AnyAllows(Slice<const char*> paths, int mode) {
  for (const char* path : paths) {
    if (raw::Call(SYS_faccessat, AT_FDCWD, path, mode) == 0) return true;
  }
  return false;
}

}  // namespace

StartFailure Command::Exec() const {
  StartFailure failure{-ENOENT};
  for (const char* path : paths) {
    const int error = -raw::Call(SYS_execve, path, argv.data(), environment.data());
    const bool absent = error == ENOENT || error == ENOTDIR || error == ELOOP ||
                        error == ENAMETOOLONG || error == ESTALE || error == ENODEV;
    if (!absent || paths.size() == 1) failure.status = -error;
    if (error == ENOEXEC) ReadHead(path, failure);
    if (!absent && error != EACCES) return failure;
  }
  if (failure.status == -EACCES && !AnyAllows(paths, F_OK))
    failure.step = StartFailure::kIsOutOfReach;
  // A missing interpreter is ENOENT too.
  for (const char* path : paths) {
    if (failure.status != -ENOENT || ReadHead(path, failure)) return failure;
  }
  if (AnyAllows(elsewhere, X_OK)) failure.step = StartFailure::kIsElsewhere;
  return failure;
}

void ResetSignals(void (*instead_of_core)(int)) {
  constexpr raw::SignalSet kDumpCore = raw::SetOf(
      {SIGQUIT, SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGSEGV, SIGXCPU, SIGXFSZ, SIGSYS});
  constexpr unsigned long kHasRestorer = 0x04000000;  // x64 insists on one, though it never runs.
  const raw::SignalAction by_default{};
  const raw::SignalAction handled{instead_of_core, kHasRestorer};
  for (int signal = 1; signal < NSIG; signal++) {
    if (signal == SIGKILL || signal == SIGSTOP) continue;
    raw::Sigaction(signal, (kDumpCore & raw::SetOf({signal})) != 0 ? &handled : &by_default);
  }
}

}  // namespace core_unix
