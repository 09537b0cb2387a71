#include "unix/process/internal/child-registry.h"

#include "sys/addon/environment.h"
#include "sys/addon/process-state.h"

namespace core_unix::child_registry {
namespace {

constexpr int64_t kAbandoned = 1;

// Each copy of the addon has a napi_env of its own on each thread.
int64_t IdOf(napi_env env) { return reinterpret_cast<intptr_t>(env); }

class Children final : public Environment::Part {
 public:
  explicit Children(Environment& environment) : owner_(IdOf(environment.env())) {}

  void End() override {
    const ProcessState state;
    for (auto pid = state.Next(Table::kChildren, 0); pid;
         pid = state.Next(Table::kChildren, *pid)) {
      if (state.Get(Table::kChildren, *pid) == owner_)
        state.Set(Table::kChildren, *pid, kAbandoned);
    }
  }

 private:
  int64_t owner_;
};

}  // namespace

Owner OwnerOf(napi_env env) {
  Environment::Of(env).Get<Children>();
  return Owner{IdOf(env)};
}

void Note(pid_t pid, Owner owner) {
  ProcessState().Set(Table::kChildren, pid, static_cast<int64_t>(owner));
}

void Forget(pid_t pid) { ProcessState().Set(Table::kChildren, pid, 0); }

std::optional<bool> BelongsTo(pid_t pid, napi_env env) {
  const int64_t owner = ProcessState().Get(Table::kChildren, pid);
  if (owner == 0) return std::nullopt;
  return owner == IdOf(env) || owner == kAbandoned;
}

}  // namespace core_unix::child_registry
