#include "sys/async/spawn-threads.h"

#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <deque>
#include <map>

#include "sys/async/threads.h"
#include "sys/call/syscalls.h"

namespace core_unix {
namespace {

// More than one, so that a program on a slow disk does not hold up every other.
constexpr size_t kMaxThreads = 4;

struct Queue {
  std::condition_variable posted;
  std::deque<SpawnTask> tasks;
  size_t threads = 0;
  size_t running = 0;
};

// What a child inherits from its thread and cannot simply be given: capabilities, no_new_privs, the
// nice value and the scheduling policy. A thread serves only callers that are as its creator was.
using Profile = std::array<uint32_t, 10>;

Profile ProfileOfThisThread() {
  Profile profile{};
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  Syscall(SYS_capget, &header, profile.data());
  profile[6] = prctl(PR_GET_NO_NEW_PRIVS, 0L, 0L, 0L, 0L);
  profile[7] = getpriority(PRIO_PROCESS, 0);
  profile[8] = Syscall(SYS_sched_getscheduler, 0);
  sched_param parameters{};
  Syscall(SYS_sched_getparam, 0, &parameters);
  profile[9] = parameters.sched_priority;
  return profile;
}

struct Queues {
  std::mutex mutex;
  std::map<Profile, Queue> by_profile;
};

// Never destroyed: the threads are still waiting on it during exit().
Queues& TheQueues() {
  static auto* queues = new Queues;
  return *queues;
}

void* Serve(void* data) {
  Queue& queue = *static_cast<Queue*>(data);
  pthread_setname_np(pthread_self(), "core-unix-spawn");
  for (std::unique_lock lock(TheQueues().mutex);;) {
    queue.posted.wait(lock, [&] { return !queue.tasks.empty(); });
    SpawnTask task = std::move(queue.tasks.front());
    queue.tasks.pop_front();
    queue.running++;
    lock.unlock();
    task.run();
    lock.lock();
    queue.running--;
    task.done();  // Under the lock, so that whoever hears of it finds us idle.
  }
}

}  // namespace

int PostToSpawnThread(SpawnTask task) {
  const Profile profile = ProfileOfThisThread();
  const std::lock_guard lock(TheQueues().mutex);
  Queue& queue = TheQueues().by_profile[profile];
  if (queue.threads <= queue.running + queue.tasks.size() && queue.threads < kMaxThreads) {
    pthread_t thread{};
    const int status = StartThread(thread, Serve, &queue);
    if (status == 0) queue.threads++;
    if (queue.threads == 0) return status;
  }
  queue.tasks.push_back(std::move(task));
  queue.posted.notify_one();
  return 0;
}

bool SpawnThreadsAreIdle() {
  const std::lock_guard lock(TheQueues().mutex);
  const auto& queues = TheQueues().by_profile;
  return std::all_of(queues.begin(), queues.end(), [](const auto& each) {
    return each.second.tasks.empty() && each.second.running == 0;
  });
}

void ForgetSpawnThreads() { new (&TheQueues()) Queues; }

int RunOnSpawnThread(const std::function<void()>& task) {
  std::mutex mutex;
  std::condition_variable changed;
  bool done = false;
  const int status = PostToSpawnThread({task, [&] {
                                          const std::lock_guard lock(mutex);
                                          done = true;
                                          changed.notify_one();
                                        }});
  std::unique_lock lock(mutex);
  if (status == 0) changed.wait(lock, [&] { return done; });
  return status;
}

}  // namespace core_unix
