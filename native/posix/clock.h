// Clocks in microseconds. Everything here is async-signal-safe.
#pragma once
#include <sys/types.h>
#include <time.h>

#include <cstdint>

namespace monoprof {

using Micros = uint64_t;
inline constexpr Micros kMillisecond = 1000;
inline constexpr Micros kSecond = 1000 * kMillisecond;

// 0 when the clock is gone, as that of a thread that has ended.
inline Micros readClock(clockid_t clock) {
  timespec time{};
  if (clock_gettime(clock, &time) != 0) return 0;
  return static_cast<Micros>(time.tv_sec) * kSecond + static_cast<Micros>(time.tv_nsec) / 1000;
}

inline Micros now() { return readClock(CLOCK_MONOTONIC); }

// The kernel's id for the scheduler clock of any thread of this process.
inline clockid_t cpuClockOf(pid_t thread) { return static_cast<clockid_t>((~static_cast<unsigned>(thread) << 3) | 6); }

inline timespec toTimespec(Micros time) {
  return {static_cast<time_t>(time / kSecond), static_cast<long>(time % kSecond * 1000)};
}

inline void sleepFor(Micros time) {
  const timespec duration = toTimespec(time);
  nanosleep(&duration, nullptr);
}

inline Micros elapsed(Micros from, Micros to) { return to > from ? to - from : 0; }

}  // namespace monoprof
