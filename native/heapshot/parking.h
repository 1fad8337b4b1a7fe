// Brings the other threads to rest for a fork. The child gets none of them, so a lock or a job that one of them
// is in the middle of would stay so for ever.
#pragma once
#include <sys/types.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <vector>

#include "native/posix/clock.h"

namespace monoprof {

// A place where threads that can be asked to stop wait for one fork.
class Parking {
 public:
  // Returns when it is opened, or after a second.
  void park();
  void open();
  bool holds(pid_t thread);

 private:
  std::mutex mutex_;
  std::condition_variable opened_;
  std::vector<pid_t> parked_;
  bool isOpen_ = false;
};

// Waits until every other thread that `matters` is asleep at two looks in a row, and has not run in between.
// Returns 0 then, or after `timeout` one that is still busy.
pid_t awaitSleep(const std::function<bool(pid_t)>& matters, Micros timeout, Micros lookInterval);

}  // namespace monoprof
