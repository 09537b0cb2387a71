#include "sys/async/event-loops.h"

#include "sys/node/libuv.h"

namespace core_unix {

std::unique_ptr<EventLoop> EventLoop::Make(napi_env env) {
  uv_loop_t* loop = LibuvLoopOf(env);
  return loop != nullptr ? MakeLibuvLoop(env, loop) : MakeNodeApiLoop(env);
}

}  // namespace core_unix
