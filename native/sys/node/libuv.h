// Include this in place of <uv.h>. Deno has only part of libuv, and most of Bun's is stubs that
// abort. So every symbol is weak, and none may be called unless HasLibuv says so.
#pragma once

#include <node_api.h>
#include <uv.h>

#include <atomic>

#pragma weak uv_async_init
#pragma weak uv_async_send
#pragma weak uv_close
#pragma weak uv_handle_get_type
#pragma weak uv_idle_init
#pragma weak uv_idle_start
#pragma weak uv_idle_stop
#pragma weak uv_is_active
#pragma weak uv_loop_close
#pragma weak uv_loop_fork
#pragma weak uv_loop_init
#pragma weak uv_poll_init
#pragma weak uv_poll_start
#pragma weak uv_prepare_init
#pragma weak uv_prepare_start
#pragma weak uv_process_get_pid
#pragma weak uv_ref
#pragma weak uv_run
#pragma weak uv_signal_init
#pragma weak uv_signal_start
#pragma weak uv_signal_stop
#pragma weak uv_unref
#pragma weak uv_walk

namespace core_unix {

// Nothing tells a stub from the real thing, so JavaScript says, as soon as it has loaded the addon.
inline std::atomic<bool> host_lacks_libuv{false};

inline bool HasLibuv() { return !host_lacks_libuv; }

// Null where there is no libuv.
inline uv_loop_t* LibuvLoopOf(napi_env env) {
  uv_loop_t* loop = nullptr;
  return HasLibuv() && napi_get_uv_event_loop(env, &loop) == napi_ok ? loop : nullptr;
}

}  // namespace core_unix
