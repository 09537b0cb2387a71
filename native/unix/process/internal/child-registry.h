// Which environment started each child that has not been reaped, in any copy of the addon.
#pragma once

#include <node_api.h>
#include <sys/types.h>

#include <cstdint>
#include <optional>

namespace core_unix::child_registry {

enum class Owner : int64_t {};

// On the environment's own thread. When it ends, its children go to whichever other one waits.
Owner OwnerOf(napi_env env);

void Note(pid_t pid, Owner owner);
void Forget(pid_t pid);

// Whether `env` started it, or one that has ended did. Nothing for a child that we did not start.
std::optional<bool> BelongsTo(pid_t pid, napi_env env);

}  // namespace core_unix::child_registry
