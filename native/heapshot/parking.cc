#include "native/heapshot/parking.h"

#include <algorithm>
#include <map>

#include "native/posix/descriptor.h"
#include "native/posix/thread.h"

namespace monoprof {
namespace {

constexpr std::chrono::seconds kMaxParkTime{1};

// A thread that has ended counts as asleep.
bool isAsleep(pid_t thread) {
  const std::string status = readFile("/proc/self/task/" + std::to_string(thread) + "/stat", 4096).value_or("");
  // The state follows the name, which may hold anything.
  const size_t nameEnd = status.rfind(") ");
  return nameEnd == std::string::npos || std::string_view("SZX").find(status[nameEnd + 2]) != std::string::npos;
}

}  // namespace

void Parking::park() {
  std::unique_lock lock(mutex_);
  parked_.push_back(currentThreadId());
  opened_.wait_for(lock, kMaxParkTime, [this] { return isOpen_; });
  std::erase(parked_, currentThreadId());
}

void Parking::open() {
  const std::lock_guard lock(mutex_);
  isOpen_ = true;
  opened_.notify_all();
}

bool Parking::holds(pid_t thread) {
  const std::lock_guard lock(mutex_);
  return std::ranges::find(parked_, thread) != parked_.end();
}

pid_t awaitSleep(const std::function<bool(pid_t)>& matters, Micros timeout, Micros lookInterval) {
  const Micros deadline = now() + timeout;
  const pid_t self = currentThreadId();
  // The CPU time of each thread that was asleep at its last look.
  std::map<pid_t, Micros> sleepers;
  for (;;) {
    pid_t busy = 0;
    bool isConfirmed = true;
    for (const pid_t thread : numberedEntries("/proc/self/task")) {
      if (thread == self || !matters(thread)) continue;
      if (!isAsleep(thread)) {
        busy = thread;
        break;
      }
      const Micros cpu = readClock(cpuClockOf(thread));
      const auto [entry, isNew] = sleepers.try_emplace(thread, cpu);
      if (std::exchange(entry->second, cpu) != cpu) busy = thread;
      if (isNew) isConfirmed = false;
    }
    if (busy == 0 && isConfirmed) return 0;
    if (busy == 0) continue;
    if (now() >= deadline) return busy;
    sleepFor(lookInterval);
  }
}

}  // namespace monoprof
