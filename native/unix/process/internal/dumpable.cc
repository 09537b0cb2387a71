#include "unix/process/internal/dumpable.h"

#include "sys/addon/process-state.h"

namespace core_unix {
namespace {

constexpr Table kTable = Table::kDumpable;
constexpr int32_t kGuards = 0;    // How many there are.
constexpr int32_t kRefusals = 1;  // How often the program has turned it off.
constexpr int32_t kOwedTo = 2;    // The ids under which it is due to be turned on.
constexpr int32_t kWasOnFor = 3;  // The ids under which it would be on, were there no guards.

// The kernel turns it off when these change, and that too must stand. Never 0.
int64_t EffectiveIds() { return ~static_cast<int64_t>(uint64_t{geteuid()} << 32 | getegid()); }

int Prctl(int option, int value) { return raw::Call(SYS_prctl, option, value); }

}  // namespace

DumpableGuard::DumpableGuard() : ids_(EffectiveIds()) {
  const ProcessState state;
  const int64_t others = state.Get(kTable, kGuards);
  if (others == 0) state.Set(kTable, kWasOnFor, Prctl(PR_GET_DUMPABLE, 0) == 1 ? ids_ : 0);
  state.Set(kTable, kGuards, others + 1);
  refusals_ = state.Get(kTable, kRefusals);
}

DumpableGuard::~DumpableGuard() {
  const ProcessState state;
  if (was_dumpable_ && state.Get(kTable, kRefusals) == refusals_) state.Set(kTable, kOwedTo, ids_);
  const int64_t others = state.Get(kTable, kGuards) - 1;
  state.Set(kTable, kGuards, others);
  if (others > 0) return;
  if (state.Get(kTable, kOwedTo) == EffectiveIds()) Prctl(PR_SET_DUMPABLE, 1);
  state.Set(kTable, kOwedTo, 0);
}

bool IsDumpableButForGuards() {
  const ProcessState state;
  return state.Get(kTable, kGuards) > 0 ? state.Get(kTable, kWasOnFor) == EffectiveIds()
                                        : Prctl(PR_GET_DUMPABLE, 0) == 1;
}

int SetDumpable(bool on) {
  const ProcessState state;
  state.Set(kTable, kWasOnFor, on ? EffectiveIds() : 0);
  const bool waits = on && state.Get(kTable, kGuards) > 0;
  state.Set(kTable, kOwedTo, waits ? EffectiveIds() : 0);
  if (!on) state.Set(kTable, kRefusals, state.Get(kTable, kRefusals) + 1);
  return waits ? 0 : Prctl(PR_SET_DUMPABLE, on ? 1 : 0);
}

}  // namespace core_unix
