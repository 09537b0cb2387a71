#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <unordered_map>

#include "sys/addon/callback.h"
#include "sys/addon/environment.h"
#include "sys/async/job.h"

namespace core_unix {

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
  // For a host whose pool is not libuv's, and may outlive a Worker: uses only the stand-ins.
  int StartWithoutPool(int id);

  // Stops a job if it can. Gives its result if it is over, and then on_done is not called.
  std::optional<napi_value> Cancel(int id);

  // Sets whether the event loop stays open for our sake.
  int RefLoop(bool ref);

  void AfterFork();

  void End() override;

 private:
  struct Entry;
  class CompletionQueue;

  int OpenCompletions();
  napi_value Finish(int id);
  void Deliver(int id);
  void StartStandIns();

  Environment& environment_;
  Callback on_done_;
  std::unordered_map<int, std::unique_ptr<Entry>> entries_;
  // Jobs that the pool may not run, and how many threads are standing in for it.
  std::deque<int> declined_;
  int stand_ins_ = 0;
  int last_id_ = 0;
  EventLoop* loop_ = nullptr;
  std::unique_ptr<CompletionQueue> completions_;
};

}  // namespace core_unix
