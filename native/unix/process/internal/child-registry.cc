#include "unix/process/internal/child-registry.h"

#include <mutex>
#include <unordered_map>

#include "sys/addon/environment.h"

namespace core_unix::child_registry {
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

// Leaves an ending environment's children to whichever other one waits for them.
class Starter final : public Environment::Part {
 public:
  explicit Starter(Environment& environment) : env_(environment.env()) {}

  void End(const Environment::Descriptors& /*descriptors*/) override {
    WithStarters([&](Starters& starters) {
      for (auto& [pid, starter] : starters) {
        if (starter == env_) starter = nullptr;
      }
    });
  }

 private:
  napi_env env_;
};

}  // namespace

void Note(pid_t pid, napi_env env) noexcept {
  try {
    if (env != nullptr) Environment::Of(env).Get<Starter>();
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

std::optional<bool> BelongsTo(pid_t pid, napi_env env) {
  return WithStarters([&](Starters& starters) -> std::optional<bool> {
    const auto found = starters.find(pid);
    if (found == starters.end()) return std::nullopt;
    return found->second == env || found->second == nullptr;
  });
}

}  // namespace core_unix::child_registry
