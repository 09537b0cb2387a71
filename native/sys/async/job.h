#pragma once

#include <node_api.h>

#include <memory>

namespace core_unix {

// A call that runs away from its JavaScript thread. It owns everything that it touches there.
class Job {
 public:
  virtual ~Job() = default;

  // Makes the call. On any thread.
  virtual void Run() noexcept = 0;

  // Gives the call's result, or -ECANCELED if it never ran. On the JavaScript thread, once.
  virtual napi_value Finish(napi_env env) = 0;
};

// Gives the id by which JavaScript starts the job.
int RegisterJob(napi_env env, std::unique_ptr<Job> job);

}  // namespace core_unix
