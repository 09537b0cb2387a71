#pragma once

#include <uv.h>

#include <memory>
#include <optional>
#include <unordered_map>

#include "sys/addon/callback.h"
#include "sys/addon/environment.h"
#include "sys/async/job.h"

namespace core_unix {

class InterruptibleThread;

// Runs an environment's jobs and brings their results back to its thread.
class Jobs final : public Environment::Part {
 public:
  explicit Jobs(Environment& environment);
  ~Jobs() override;

  // Called with a job's id and result.
  Callback& on_done() { return on_done_; }

  int Register(std::unique_ptr<Job> job);

  // Each gives 0 or a negative errno. After a failure, Cancel disposes of the job.
  int StartOnPool(int id);
  int StartOnThread(int id);

  // Stops a job if it can. Gives its result if it is over, and then on_done is not called.
  std::optional<napi_value> Cancel(int id);

  // Sets whether the event loop stays open for our sake.
  int RefLoop(bool ref);

  void AfterFork();

  // A job that is left running keeps `descriptors`, so that their numbers are not reused under it.
  void End(const Environment::Descriptors& descriptors) override;

 private:
  struct Entry;
  class CompletionQueue;

  int OpenCompletions();
  napi_value Finish(int id);
  void Deliver(int id);

  Environment& environment_;
  Callback on_done_;
  std::unordered_map<int, std::shared_ptr<Entry>> entries_;
  // It may still be lingering, for the next job to use.
  std::unique_ptr<InterruptibleThread> last_thread_;
  int last_id_ = 0;
  uv_async_t wakeup_{};
  std::shared_ptr<CompletionQueue> completions_;
};

}  // namespace core_unix
