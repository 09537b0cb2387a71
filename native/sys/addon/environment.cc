#include "sys/addon/environment.h"

#include <utility>

#include "sys/node/libuv.h"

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

// Only libuv's handles take time to close. Deno frees the handle of an async hook as it runs it, so
// finishing one there would be a double free.
void Environment::DoWithoutLibuv() {
  host_lacks_libuv = true;
  if (cleanup_ == nullptr) return;
  napi_remove_async_cleanup_hook(std::exchange(cleanup_, nullptr));
  napi_add_env_cleanup_hook(
      env_, [](void* self) { static_cast<Environment*>(self)->End(); }, this);
}

void Environment::Own(Fd fd) {
  if (static_cast<size_t>(fd) >= owned_.size()) owned_.resize(static_cast<size_t>(fd) + 1);
  owned_[fd] = true;
}

void Environment::Disown(Fd fd) {
  if (static_cast<size_t>(fd) < owned_.size()) owned_[fd] = false;
}

bool Environment::HasRequests() const {
  const uv_loop_t* loop = LibuvLoopOf(env_);
  return loop != nullptr && loop->active_reqs.count > 0;
}

EventLoop& Environment::loop() {
  if (!loop_) loop_ = EventLoop::Make(env_);
  return *loop_;
}

// Node has waited for the pool's jobs by now. Ours stop before the descriptors that they use close.
void Environment::End() {
  // By index, since one part's end may make another.
  for (size_t i = 0; i < parts_.size(); i++) parts_[i].second->End();
  for (size_t fd = 0; fd < owned_.size(); fd++) {
    if (owned_[fd]) close(static_cast<Fd>(fd));
  }
  if (!loop_) return Destroy();
  loop_->Close({[](void* self) { static_cast<Environment*>(self)->Destroy(); }, this});
}

void Environment::Destroy() {
  if (cleanup_ != nullptr) napi_remove_async_cleanup_hook(cleanup_);
  delete this;
}

}  // namespace core_unix
