#include "native/heapshot/heap.h"

#include <utility>

namespace monoprof {

using std::chrono::microseconds;

Heap::Call Heap::call(const std::function<void()>& work, Micros timeout) {
  std::unique_lock lock(mutex_);
  work_ = &work;
  notify();
  changed_.wait_for(lock, microseconds(timeout), [this] { return !work_ || !js_; });
  if (std::exchange(work_, nullptr)) return js_ ? Call::kLate : Call::kEnded;
  changed_.wait(lock, [this] { return !isWorking_; });
  return Call::kDone;
}

void Heap::askToPark(std::shared_ptr<Parking> parking) {
  const std::lock_guard lock(mutex_);
  parking_ = std::move(parking);
  notify();
}

void Heap::notify() {
  changed_.notify_all();
  if (!js_ || isInterruptPending_) return;
  isInterruptPending_ = js_->interrupt([self = shared_from_this()] { self->serve(0); });
}

void Heap::serve(Micros timeout) {
  std::unique_lock lock(mutex_);
  isInterruptPending_ = false;
  changed_.wait_for(lock, microseconds(timeout), [this] { return work_ || parking_; });
  const std::shared_ptr<Parking> parking = std::move(parking_);
  const std::function<void()>* work = std::exchange(work_, nullptr);
  isWorking_ = work != nullptr;
  lock.unlock();
  if (parking) parking->park();
  if (!work) return;
  (*work)();
  lock.lock();
  isWorking_ = false;
  changed_.notify_all();
}

void Heap::end() {
  const std::lock_guard lock(mutex_);
  js_ = nullptr;
  changed_.notify_all();
}

std::string Heap::name() {
  const std::lock_guard lock(mutex_);
  return name_.empty() ? std::to_string(thread) : name_;
}

void Heap::setName(std::string name) {
  const std::lock_guard lock(mutex_);
  name_ = std::move(name);
}

}  // namespace monoprof
