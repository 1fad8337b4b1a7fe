#include "native/crash/resting_threads.h"

#include "native/events/fragile_wait.h"

namespace monoprof {
namespace {

// The first spares a short program the work. It doubles for a thread that is not found resting, up to the last.
constexpr Micros kFirstDelay = 10 * kMillisecond;
constexpr Micros kLastDelay = 60 * kSecond;

}  // namespace

void RestingThreads::threadChanged(ThreadInfo& thread) {
  if (thread.end == 0 && !thread.js) waiting_.push_back({thread.id, now() + kFirstDelay, kFirstDelay});
}

void RestingThreads::tick(Micros moment) {
  std::erase_if(waiting_, [&](Waiting& entry) {
    if (moment < entry.due) return false;
    ThreadInfo* thread = recorder_.threads.find(entry.thread);
    if (!thread || thread->end != 0 || thread->js) return true;
    if (waitsUnaffected(entry.thread)) {
      sampler_.requestStack(*thread, [](const RawStack*) {});
      return true;
    }
    entry.due = moment + (entry.delay *= 2);
    return entry.delay > kLastDelay;
  });
}

}  // namespace monoprof
