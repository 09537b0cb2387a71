// The kernel hands out queued signals in order, but to any thread, and their handlers then race. So
// every thread but the main one blocks a watched real-time signal. Only a thread can change its own
// mask, and a handler does that through the mask that its return restores.
#pragma once

#include <csignal>

namespace core_unix {

// Sends each of the other threads a request to block `signal`, whose handler must be in place. It
// need not wait, since a thread takes its own signals before those of the process.
void LeaveToMainThread(int signal);

// For the handler.
bool IsRequestToLeave(const siginfo_t& info);
void LeaveNextToMainThread(pid_t process, const siginfo_t& info, void* context);

}  // namespace core_unix
