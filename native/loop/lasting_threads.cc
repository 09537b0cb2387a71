#include "loop/lasting_threads.h"

#include <deque>

#include "loop/threads.h"

namespace core_unix {
namespace {

// More than one, so that a program on a slow disk does not hold up every other.
constexpr size_t kMaxThreads = 4;

struct Queue {
  std::mutex mutex;
  std::condition_variable posted;
  std::deque<std::function<void()>> tasks;
  size_t threads = 0;
  size_t idle = 0;
};

// Never destroyed: its threads are still waiting on it during exit().
Queue& TheQueue() {
  static auto* queue = new Queue;
  return *queue;
}

std::function<void()> Take(Queue& queue) {
  std::unique_lock lock(queue.mutex);
  queue.idle++;
  queue.posted.wait(lock, [&] { return !queue.tasks.empty(); });
  queue.idle--;
  std::function<void()> task = std::move(queue.tasks.front());
  queue.tasks.pop_front();
  return task;
}

void* Serve(void* queue) {
  pthread_setname_np(pthread_self(), "core-unix-spawn");
  for (;;) Take (*static_cast<Queue*>(queue))();
}

}  // namespace

int PostToLastingThread(std::function<void()> task) {
  Queue& queue = TheQueue();
  const std::lock_guard lock(queue.mutex);
  if (queue.idle <= queue.tasks.size() && queue.threads < kMaxThreads) {
    pthread_t thread{};
    const int status = StartThread(thread, Serve, &queue);
    if (status == 0) queue.threads++;
    if (queue.threads == 0) return status;
  }
  queue.tasks.push_back(std::move(task));
  queue.posted.notify_one();
  return 0;
}

int RunOnLastingThread(const std::function<void()>& task) {
  std::mutex mutex;
  std::condition_variable changed;
  bool done = false;
  const int status = PostToLastingThread([&] {
    task();
    const std::lock_guard lock(mutex);
    done = true;
    changed.notify_one();
  });
  std::unique_lock lock(mutex);
  if (status == 0) changed.wait(lock, [&] { return done; });
  return status;
}

}  // namespace core_unix
