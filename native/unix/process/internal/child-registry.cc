#include "unix/process/internal/child-registry.h"

#include <mutex>
#include <unordered_map>

namespace core_unix::offspring {
namespace {

using Starters = std::unordered_map<pid_t, napi_env>;

// Never destroyed, because Workers outlast exit()'s clean-up.
std::pair<std::mutex, Starters>& Shared() {
  static auto* shared = new std::pair<std::mutex, Starters>;
  return *shared;
}

template <typename Body>
auto WithStarters(Body body) {
  const std::lock_guard lock(Shared().first);
  return body(Shared().second);
}

}  // namespace

void Note(pid_t pid, napi_env env) noexcept {
  try {
    WithStarters([&](Starters& starters) { starters[pid] = env; });
  } catch (const std::exception&) {
    // The child exists, so its pid must reach the caller even with no memory left.
  }
}

void Forget(pid_t pid) {
  WithStarters([&](Starters& starters) { starters.erase(pid); });
}

void ForgetAll() {
  WithStarters([](Starters& starters) { starters.clear(); });
}

void Abandon(napi_env env) {
  WithStarters([&](Starters& starters) {
    for (auto& [pid, starter] : starters) {
      if (starter == env) starter = nullptr;
    }
  });
}

std::optional<bool> BelongsTo(pid_t pid, napi_env env) {
  return WithStarters([&](Starters& starters) -> std::optional<bool> {
    const auto found = starters.find(pid);
    if (found == starters.end()) return std::nullopt;
    return found->second == env || found->second == nullptr;
  });
}

}  // namespace core_unix::offspring
