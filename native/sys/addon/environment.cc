#include "sys/addon/environment.h"

#include <uv.h>

namespace core_unix {

bool Environment::Attach(napi_env env) {
  auto* self = new Environment(env);
  const auto end = [](napi_async_cleanup_hook_handle /*handle*/, void* data) {
    static_cast<Environment*>(data)->End();
  };
  if (napi_set_instance_data(env, self, nullptr, nullptr) == napi_ok &&
      napi_add_async_cleanup_hook(env, end, self, &self->cleanup_) == napi_ok) {
    return true;
  }
  delete self;
  return false;
}

void Environment::Own(Fd fd) {
  if (static_cast<size_t>(fd) >= owned_.size()) owned_.resize(static_cast<size_t>(fd) + 1);
  owned_[fd] = true;
}

void Environment::Disown(Fd fd) {
  if (static_cast<size_t>(fd) < owned_.size()) owned_[fd] = false;
}

bool Environment::HasRequests() const {
  uv_loop_t* loop = nullptr;
  return napi_get_uv_event_loop(env_, &loop) == napi_ok && loop->active_reqs.count > 0;
}

void Environment::CloseHandle(uv_handle_t* handle) {
  references_++;
  handle->data = this;
  uv_close(handle, [](uv_handle_t* closed) { static_cast<Environment*>(closed->data)->Unref(); });
}

// Node has waited for the pool's jobs by now. Ours stop before the descriptors that they use close.
void Environment::End() {
  // By index, since one part's end may make another.
  for (size_t i = 0; i < parts_.size(); i++) parts_[i].second->End();
  for (size_t fd = 0; fd < owned_.size(); fd++) {
    if (owned_[fd]) close(static_cast<Fd>(fd));
  }
  Unref();
}

void Environment::Unref() {
  if (--references_ > 0) return;
  napi_remove_async_cleanup_hook(cleanup_);
  delete this;
}

}  // namespace core_unix
