#include <sys/fsuid.h>

#include "sys/addon/binding.h"
#include "sys/async/confinement.h"

namespace core_unix {
namespace {

// libuv starts its pool at the first request, and the threads would keep that caller's ids.
bool StartPool(napi_env env) {
  static std::atomic<pid_t> started_in{0};
  if (started_in == getpid()) return true;
  const auto done = [](napi_env owner, napi_status /*status*/, void* data) {
    const std::unique_ptr<napi_async_work> finished(static_cast<napi_async_work*>(data));
    napi_delete_async_work(owner, *finished);
  };
  auto work = std::make_unique<napi_async_work>();
  napi_value name = ToJs(Js{env}, std::string("core-unix"));
  const auto nothing = [](napi_env /*env*/, void* /*data*/) {};
  if (napi_create_async_work(env, nullptr, name, nothing, done, static_cast<void*>(work.get()),
                             work.get()) != napi_ok)
    return false;
  if (napi_queue_async_work(env, *work) != napi_ok) {
    napi_delete_async_work(env, *work);
    return false;
  }
  std::ignore = work.release();
  started_in = getpid();
  return true;
}

// The call gives the old id whether or not it works, and -1 is an id that never does.
template <int (*Call)(id_t)>
int64_t Get() {
  const int id = Call(static_cast<id_t>(-1));
  return id == -1 ? -errno : int64_t{static_cast<id_t>(id)};
}

template <int (*Call)(id_t)>
int64_t Set(id_t id, Env env) {
  const int64_t previous = Get<Call>();
  if (previous < 0 || previous == id) return previous;
  if (HasJobsWithOwnFsIds()) return -EBUSY;
  if (!StartPool(env.raw)) return -ENOMEM;
  ExpectOwnFsIds();
  Call(id);
  return Get<Call>() == id ? previous : -EPERM;
}

const Binding binding("linux/process/fsuid", [](Exports& exports) {
  exports.Add<Get<::setfsuid>>("getfsuid");
  exports.Add<Get<::setfsgid>>("getfsgid");
  exports.Add<Set<::setfsuid>>("setfsuid");
  exports.Add<Set<::setfsgid>>("setfsgid");
});

}  // namespace
}  // namespace core_unix
