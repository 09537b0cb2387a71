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
  std::deque<LastingTask> tasks;
  size_t threads = 0;
  size_t running = 0;
};

// Never destroyed: its threads are still waiting on it during exit().
Queue& TheQueue() {
  static auto* queue = new Queue;
  return *queue;
}

void* Serve(void* data) {
  Queue& queue = *static_cast<Queue*>(data);
  pthread_setname_np(pthread_self(), "core-unix-spawn");
  for (std::unique_lock lock(queue.mutex);;) {
    queue.posted.wait(lock, [&] { return !queue.tasks.empty(); });
    LastingTask task = std::move(queue.tasks.front());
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

int PostToLastingThread(LastingTask task) {
  Queue& queue = TheQueue();
  const std::lock_guard lock(queue.mutex);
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

bool LastingThreadsAreIdle() {
  Queue& queue = TheQueue();
  const std::lock_guard lock(queue.mutex);
  return queue.tasks.empty() && queue.running == 0;
}

void ForgetLastingThreads() { new (&TheQueue()) Queue; }

int RunOnLastingThread(const std::function<void()>& task) {
  std::mutex mutex;
  std::condition_variable changed;
  bool done = false;
  const int status = PostToLastingThread({task, [&] {
                                            const std::lock_guard lock(mutex);
                                            done = true;
                                            changed.notify_one();
                                          }});
  std::unique_lock lock(mutex);
  if (status == 0) changed.wait(lock, [&] { return done; });
  return status;
}

}  // namespace core_unix
