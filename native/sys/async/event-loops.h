#pragma once

#include "sys/addon/event-loop.h"

struct uv_loop_s;

namespace core_unix {

std::unique_ptr<EventLoop> MakeLibuvLoop(napi_env env, uv_loop_s* loop);
std::unique_ptr<EventLoop> MakeNodeApiLoop(napi_env env);

}  // namespace core_unix
