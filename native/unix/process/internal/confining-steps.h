// The steps that confine a child. Each gives a status, and
// lib/unix/process/internal/confinement.ts says what its numbers are.
#pragma once

#include "unix/process/internal/preexec.h"

namespace core_unix {

int JoinCgroup(const Step& step, ChildState& child);

int Unshare(const Step& step, ChildState& child);

// A ruleset takes several steps, so that a failure names its path.
int LandlockBegin(const Step& step, ChildState& child);
int LandlockAllowPath(const Step& step, ChildState& child);
int LandlockAllowPorts(const Step& step, ChildState& child);
int LandlockEnforce(const Step& step, ChildState& child);

// The step checks and notes which to keep. They are applied last, since changing ids takes others.
int NoteCapabilities(const Step& step, ChildState& child);
int KeepOnlyCapabilities(uint64_t kept);

}  // namespace core_unix
