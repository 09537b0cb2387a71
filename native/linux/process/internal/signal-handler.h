// The process's one handler for watched signals.
#pragma once

#include <csignal>
#include <cstdint>

#include "sys/addon/process-state.h"

namespace core_unix {

// Every copy of the addon uses the handler of the first that needed one. This layout is frozen.
struct SignalSubscriber {
  // Bit 0 is signal 1. It becomes 0 when the subscription ends, as it does in the child of a fork.
  uint64_t signals = 0;
  // Runs in the handler, on any thread, but on only one at a time.
  void (*deliver)(SignalSubscriber* self, const siginfo_t* info) = nullptr;
  SignalSubscriber* next = nullptr;
};

// Gives 0, a negative errno, or a real-time signal that has someone else's handler.
int Subscribe(const ProcessState& state, SignalSubscriber& subscriber);

// Once this returns, `deliver` is not running and never will be.
void Unsubscribe(const ProcessState& state, SignalSubscriber& subscriber);

}  // namespace core_unix
