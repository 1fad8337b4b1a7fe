// One thread's part of a stack dump, in words. Agent thread only, while the code map fits the stack.
#pragma once
#include "native/control/js_stack.h"
#include "native/core/recorder.h"

namespace monoprof {

inline constexpr size_t kMaxDumpFrames = 128;

struct ThreadStack {
  // What the thread is doing, as in "running".
  std::string state;
  bool isWaiting = false;
  // Innermost first.
  std::vector<std::string> frames;

  bool operator==(const ThreadStack&) const = default;
};

struct SignalledFrame {
  Function function;
  // Its place is the one being executed, not its start.
  bool isExact = false;
};

// Innermost first.
std::vector<SignalledFrame> nameSignalled(const RawStack& raw, ThreadInfo& thread, Recorder& recorder);
std::string lineOf(const SignalledFrame& frame);

ThreadStack describeInterrupted(InterruptedStack stack, Recorder& recorder);
ThreadStack describeSignalled(const RawStack& raw, ThreadInfo& thread, Recorder& recorder);

}  // namespace monoprof
