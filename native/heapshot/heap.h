// The heap of one JavaScript thread, and the way to have that thread work on a shot. native/v8/ implements it.
#pragma once
#include <memory>
#include <string>

#include "native/core/js_thread.h"
#include "native/heapshot/parking.h"
#include "native/log/message.h"

namespace monoprof {

class Heap : public std::enable_shared_from_this<Heap> {
 public:
  explicit Heap(JsThread& js) : thread(js.id), js_(&js) {}
  virtual ~Heap() = default;

  // These two only on the heap's thread.
  // About how much memory V8 would take for a snapshot now.
  virtual uint64_t estimateShotBytes() = 0;
  // Writes a snapshot, and fills in a pb::HeapSummary. Returns 0 or an errno.
  virtual int writeSnapshot(int fd, bool countsRoots, Message& summary) = 0;

  // Runs `work` on the heap's thread and waits for its end, unless it has not begun within `timeout`.
  // One caller at a time.
  enum class Call { kDone, kLate, kEnded };
  Call call(const std::function<void()>& work, Micros timeout);
  void askToPark(std::shared_ptr<Parking> parking);

  // For a thread that is exiting, which no interrupt reaches: does what is asked of it within `timeout`.
  void serve(Micros timeout);
  void end();

  // As in "main" and "worker 1".
  std::string name();
  void setName(std::string name);

  const pid_t thread;

 private:
  void notify();

  std::mutex mutex_;
  std::condition_variable changed_;
  // Null once the thread has ended.
  JsThread* js_;
  std::string name_;
  bool isInterruptPending_ = false;
  std::shared_ptr<Parking> parking_;
  const std::function<void()>* work_ = nullptr;
  bool isWorking_ = false;
};

}  // namespace monoprof
