// The output of --trace. A line is written by the thread that it is about, before that thread goes on, so it is
// in order with the program's own output and outlives a crash.
#pragma once
#include <atomic>
#include <cstdint>
#include <string_view>

namespace monoprof {

// SIGUSR2 flips it when the callspec says `disabled`.
inline std::atomic<bool> isTracing = true;

void writeTraceLine(std::string_view threadName, uint32_t depth, std::string_view text);

// Warns of the lines that the destination did not take, and returns how many they were.
uint64_t finishTrace();

}  // namespace monoprof
