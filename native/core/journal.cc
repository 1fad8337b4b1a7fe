#include "native/core/journal.h"

#include <utility>

#include "native/posix/forked.h"

namespace monoprof {
namespace {

// Between two visits of the agent thread, which come 20 ms apart while the program is busy.
constexpr size_t kMaxOfferedTasks = 8192;

}  // namespace

void Journal::post(Task task) {
  if (isForkedCopy) return;
  const std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  position_.fetch_add(1, std::memory_order_release);
}

void Journal::offer(Task task) {
  if (offered_++ < kMaxOfferedTasks) return post(std::move(task));
  dropped_++;
}

Journal::Batch Journal::take() {
  const std::lock_guard lock(mutex_);
  offered_ = 0;
  const uint64_t firstPosition = position_ - tasks_.size();
  return {firstPosition, std::exchange(tasks_, {})};
}

}  // namespace monoprof
