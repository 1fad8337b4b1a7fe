#include "native/calls/call_clock.h"

#include <cpuid.h>

#include <algorithm>

#include "native/core/setting.h"

namespace monoprof {
namespace {

EventSetting recordsCalls("calls");

bool hasSteadyCounter() {
  constexpr unsigned kPowerLeaf = 0x80000007, kInvariantCounter = 1 << 8;
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  return __get_cpuid(kPowerLeaf, &eax, &ebx, &ecx, &edx) && (edx & kInvariantCounter);
}

}  // namespace

void CallClock::start() {
  usesCounter_ = hasSteadyCounter();
  startTicks_ = rawTicks();
  startMicros_ = now();
  follow();
}

void CallClock::follow() {
  if (startMicros_ == 0) return;
  for (int64_t state = state_; (state >= 0) != (recordsCalls && !isToggledOff_);) {
    const auto raw = static_cast<int64_t>(rawTicks());
    const int64_t flipped = state < 0 ? std::max<int64_t>(raw - ~state, 0) : ~std::max<int64_t>(raw - state, 0);
    if (state_.compare_exchange_strong(state, flipped)) state = flipped;
  }
}

void CallClock::toggle() {
  isToggledOff_ = !isToggledOff_;
  follow();
}

double CallClock::nanosPerTick() const {
  if (!usesCounter_) return 1000;
  const Ticks ticks = elapsed(startTicks_, rawTicks());
  return ticks == 0 ? 0 : 1000.0 * static_cast<double>(elapsed(startMicros_, now())) / static_cast<double>(ticks);
}

}  // namespace monoprof
