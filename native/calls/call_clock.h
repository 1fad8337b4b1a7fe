// The clock of recorded calls. It stands still while they are not recorded, so a call that spans a pause is
// charged nothing for it. Everything here but `start` is async-signal-safe.
#pragma once
#include <x86intrin.h>

#include <atomic>

#include "native/posix/clock.h"

namespace monoprof {

using Ticks = uint64_t;

class CallClock {
 public:
  struct Reading {
    Ticks ticks;
    bool isRunning;
  };

  // Once, before any other call.
  void start();
  // Runs or stops, as the `calls` setting and `toggle` now say.
  void follow();
  void toggle();

  Reading read() const {
    const int64_t state = state_.load(std::memory_order_relaxed);
    return state < 0 ? Reading{static_cast<Ticks>(~state), false} : Reading{rawTicks() - state, true};
  }

  double nanosPerTick() const;

 private:
  // The processor's counter costs a third of clock_gettime, which is read twice a call.
  Ticks rawTicks() const { return usesCounter_ ? __rdtsc() : now(); }

  bool usesCounter_ = false;
  Ticks startTicks_ = 0;
  Micros startMicros_ = 0;
  std::atomic<bool> isToggledOff_ = false;
  // While it runs, what to take from the raw ticks. While it stands, the complement of its reading.
  std::atomic<int64_t> state_ = ~int64_t{0};
};

inline CallClock callClock;

}  // namespace monoprof
