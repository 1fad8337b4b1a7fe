// The one way from any thread to the agent thread: tasks, which it runs in the order they were posted.
// Not for signal handlers.
#pragma once
#include <atomic>
#include <functional>
#include <mutex>
#include <vector>

namespace monoprof {

struct Recorder;

class Journal {
 public:
  using Task = std::function<void(Recorder&)>;

  // For what later records depend on, such as code events. It is never dropped.
  void post(Task task);
  // For an event that may come in floods. It is dropped and counted while the agent thread is far behind.
  void offer(Task task);

  // How many tasks have ever been posted. Async-signal-safe.
  uint64_t position() const { return position_.load(std::memory_order_acquire); }

  struct Batch {
    uint64_t firstPosition;
    std::vector<Task> tasks;
  };
  Batch take();
  uint64_t takeDropCount() { return dropped_.exchange(0); }

 private:
  std::mutex mutex_;
  std::vector<Task> tasks_;
  std::atomic<uint64_t> position_ = 0;
  std::atomic<size_t> offered_ = 0;
  std::atomic<uint64_t> dropped_ = 0;
};

}  // namespace monoprof
