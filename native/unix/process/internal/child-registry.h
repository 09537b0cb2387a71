// Which environment started each child that has not been reaped. Children belong to the whole
// process, so this does too.
#pragma once

#include <node_api.h>
#include <sys/types.h>

#include <optional>

namespace core_unix::child_registry {

void Note(pid_t pid, napi_env env) noexcept;
void Forget(pid_t pid);
void ForgetAll();

// Whether `env` started it, or one that has ended did. Nothing for a child that we did not start.
std::optional<bool> BelongsTo(pid_t pid, napi_env env);

}  // namespace core_unix::child_registry
