#include "sys/async/jobs.h"

#include <sched.h>

#include <climits>
#include <mutex>

#include "sys/addon/binding.h"
#include "sys/async/confinement.h"
#include "sys/async/threads.h"
#include "sys/node/libuv.h"

namespace core_unix {

constexpr int kMostStandIns = 16;

struct Jobs::Entry {
  Jobs* jobs = nullptr;
  int id = 0;
  std::unique_ptr<Job> job;
  napi_async_work work = nullptr;
  std::unique_ptr<InterruptibleThread> thread;
  Confinement confinement{};
  std::atomic<bool> has_confinement{false};
  bool declined = false;
  int error = 0;
  // Set by whichever comes first: the thread that will run the job, or its cancellation.
  std::atomic<bool> claimed{false};
};

class Jobs::CompletionQueue {
 public:
  explicit CompletionQueue(EventLoop& loop) : loop_(loop) {}

  // Makes room beforehand, so that Post cannot fail.
  void Reserve(size_t pending) {
    const std::lock_guard lock(mutex_);
    if (ids_.capacity() < ids_.size() + pending) ids_.reserve(2 * (ids_.size() + pending));
  }

  void Post(int id) {
    const std::lock_guard lock(mutex_);
    ids_.push_back(id);
    loop_.Wake();
  }

  std::vector<int> Take() {
    const std::lock_guard lock(mutex_);
    std::vector<int> ids = ids_;
    ids_.clear();
    return ids;
  }

 private:
  std::mutex mutex_;
  EventLoop& loop_;
  std::vector<int> ids_;
};

Jobs::Jobs(Environment& environment) : environment_(environment), on_done_(environment.env()) {}

Jobs::~Jobs() = default;

int Jobs::Register(std::unique_ptr<Job> job) {
  do {
    last_id_ = last_id_ == INT_MAX ? 1 : last_id_ + 1;
  } while (entries_.count(last_id_) > 0);
  if (completions_) completions_->Reserve(entries_.size() + 1);
  auto entry = std::make_unique<Entry>();
  entry->jobs = this;
  entry->id = last_id_;
  entry->job = std::move(job);
  entries_.emplace(last_id_, std::move(entry));
  return last_id_;
}

int Jobs::OpenCompletions() {
  if (completions_) return 0;
  loop_ = &environment_.loop();
  auto completions = std::make_unique<CompletionQueue>(*loop_);
  completions->Reserve(entries_.size());
  const auto deliver = [](void* data) {
    auto* self = static_cast<Jobs*>(data);
    for (const int id : self->completions_->Take()) self->Deliver(id);
    self->StartStandIns();
  };
  if (const int status = loop_->OnWake({deliver, this}); status < 0) return status;
  completions_ = std::move(completions);
  return 0;
}

int Jobs::RefLoop(bool ref) {
  if (const int status = OpenCompletions(); status < 0) return status;
  loop_->Ref(ref);
  return 0;
}

// The pool's threads are as the process was when they started. One that is not confined as the
// caller is leaves the job to a new thread of the caller's.
int Jobs::StartOnPool(int id) {
  const auto run = [](napi_env /*env*/, void* data) {
    auto* entry = static_cast<Entry*>(data);
    thread_local Confinement own{{-1}};
    while (!entry->has_confinement) sched_yield();
    if (own != entry->confinement) own = ConfinementOfThisThread();
    entry->declined = own != entry->confinement;
    if (!entry->declined && !entry->claimed.exchange(true)) entry->job->Run();
  };
  const auto done = [](napi_env env, napi_status /*status*/, void* data) {
    auto* entry = static_cast<Entry*>(data);
    if (!entry->declined || entry->claimed) return entry->jobs->Deliver(entry->id);
    napi_delete_async_work(env, std::exchange(entry->work, nullptr));
    entry->jobs->declined_.push_back(entry->id);
    entry->jobs->StartStandIns();
  };
  napi_env env = environment_.env();
  Entry& entry = *entries_.at(id);
  napi_value name = ToJs(Js{env}, std::string("core-unix"));
  if (napi_create_async_work(env, nullptr, name, run, done, &entry, &entry.work) != napi_ok) {
    return -ENOMEM;
  }
  if (napi_queue_async_work(env, entry.work) == napi_ok) {
    entry.confinement = ConfinementOfThisThread();  // While the pool's thread wakes up.
    entry.has_confinement = true;
    return 0;
  }
  napi_delete_async_work(env, std::exchange(entry.work, nullptr));
  return -ENOMEM;
}

int Jobs::StartOnThread(int id) {
  if (const int status = OpenCompletions(); status < 0) return status;
  Entry& entry = *entries_.at(id);
  const auto call = [job = entry.job.get()] { job->Run(); };
  const auto done = [completions = completions_.get(), id] { completions->Post(id); };
  auto thread = std::make_unique<InterruptibleThread>();
  const int status = thread->Start(call, done);
  if (status == 0) entry.thread = std::move(thread);
  return status;
}

int Jobs::StartWithoutPool(int id) {
  Entry& entry = *entries_.at(id);
  entry.confinement = ConfinementOfThisThread();
  entry.declined = true;
  const bool has_room = declined_.empty() && stand_ins_ < kMostStandIns;
  const int status = has_room ? StartOnThread(id) : -EAGAIN;
  if (status == 0) stand_ins_++;
  if (status != -EAGAIN || (has_room && stand_ins_ == 0)) return status;
  declined_.push_back(id);
  return 0;
}

void Jobs::StartStandIns() {
  while (!declined_.empty() && stand_ins_ < kMostStandIns) {
    const int id = declined_.front();
    declined_.pop_front();
    if (entries_.count(id) == 0) continue;
    const int status = StartOnThread(id);
    if (status == -EAGAIN && stand_ins_ > 0) return declined_.push_front(id);
    entries_.at(id)->error = status;
    if (status == 0) stand_ins_++;
    if (status < 0) Deliver(id);
  }
}

std::optional<napi_value> Jobs::Cancel(int id) {
  Entry& entry = *entries_.at(id);
  if (entry.thread ? entry.declined || !entry.thread->Interrupt() : entry.claimed.exchange(true))
    return {};
  if (entry.work == nullptr) return Finish(id);
  napi_cancel_async_work(environment_.env(), entry.work);  // libuv still reports back.
  return {};
}

napi_value Jobs::Finish(int id) {
  const std::unique_ptr<Entry> entry = std::move(entries_.extract(id).mapped());
  napi_env env = environment_.env();
  if (entry->thread && entry->declined) stand_ins_--;
  entry->thread.reset();
  if (entry->work != nullptr) napi_delete_async_work(env, entry->work);
  napi_value result = entry->job->Finish(env);
  return entry->error < 0 ? ToJs(Js{env}, entry->error) : result;
}

void Jobs::Deliver(int id) {
  if (entries_.count(id) == 0) return;  // Cancel took the result.
  napi_env env = environment_.env();
  const HandleScope scope(env);
  napi_value result = Finish(id);
  if (result == nullptr) {
    napi_get_and_clear_last_exception(env, &result);
    result = ToJs(Js{env}, -ENOMEM);
  }
  on_done_.Call({ToJs(Js{env}, id), result});
}

// The jobs' threads are not here to be joined, and one may have held the completion queue's lock.
void Jobs::AfterFork() {
  new (&entries_) decltype(entries_);
  declined_.clear();
  stand_ins_ = 0;
  if (completions_) new (completions_.get()) CompletionQueue(*loop_);
}

void Jobs::End() {
  on_done_.Clear();
  // Deno can make no value by now, and nothing but a result needs one.
  if (!HasLibuv()) return entries_.clear();
  const HandleScope scope(environment_.env());
  while (!entries_.empty()) Finish(entries_.begin()->first);
}

int RegisterJob(napi_env env, std::unique_ptr<Job> job) {
  return Environment::Of(env).Get<Jobs>().Register(std::move(job));
}

namespace {

Jobs& JobsOf(Env env) { return Environment::Of(env.raw).Get<Jobs>(); }

void OnDone(JsFunction listener, Env env) { JobsOf(env).on_done().Set(listener); }
int StartOnPool(int id, Env env) { return JobsOf(env).StartOnPool(id); }
int StartOnThread(int id, Env env) { return JobsOf(env).StartOnThread(id); }
int StartWithoutPool(int id, Env env) { return JobsOf(env).StartWithoutPool(id); }
int RefLoop(bool ref, Env env) { return JobsOf(env).RefLoop(ref); }

// The result comes in a list, to tell `undefined` from none.
std::vector<napi_value> Cancel(int id, Env env) {
  const std::optional<napi_value> result = JobsOf(env).Cancel(id);
  return result ? std::vector{*result} : std::vector<napi_value>{};
}

const Binding binding("sys/async/jobs", [](Exports& exports) {
  exports.Add<OnDone>("onDone");
  exports.Add<StartOnPool>("startOnPool");
  exports.Add<StartOnThread>("startOnThread");
  exports.Add<StartWithoutPool>("startWithoutPool");
  exports.Add<Cancel>("cancel");
  exports.Add<RefLoop>("refLoop");
});

}  // namespace
}  // namespace core_unix
