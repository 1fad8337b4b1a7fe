// The distinct call paths of one JavaScript thread, each with its calls and its own time. That thread is the only
// writer. The agent thread reads at any moment without a lock, so paths never move and are never removed.
#pragma once
#include <vector>

#include "native/calls/call_clock.h"
#include "native/posix/memory.h"
#include "native/posix/thread.h"

namespace monoprof {

// Function ids count from 1.
inline constexpr uint32_t kCutFunction = 0;
inline constexpr uint32_t kMaxCallFunctions = 1 << 20;

class CallTree {
 public:
  struct Path {
    std::atomic<uint64_t> calls;
    std::atomic<Ticks> selfTicks;
    uint32_t parent;
    uint32_t function;
    // Where the last call from here led, which is nearly always where the next one does.
    uint32_t lastCallee;
    uint32_t lastTarget;
    uint16_t depth;
    // No path below this one ends in the same function.
    bool isOutermost;
  };
  static constexpr uint32_t kRoot = 0;

  CallTree();
  explicit operator bool() const { return static_cast<bool>(memory_); }

  // On the tree's own thread. `enter` returns the depth before it, which `leave` goes back to. So a frame that
  // could not be left is closed by the next one that is.
  uint32_t depth() const { return static_cast<uint32_t>(callers_.size()); }

  uint32_t enter(uint32_t function, bool isNewCall) {
    const uint32_t from = current_.load(std::memory_order_relaxed);
    Path& caller = paths_[from];
    if (caller.lastCallee != function) {
      caller.lastTarget = targetOf(from, function);
      caller.lastCallee = function;
    }
    const CallClock::Reading clock = callClock.read();
    if (isNewCall && clock.isRunning) add(paths_[caller.lastTarget].calls, 1);
    switchTo(caller.lastTarget, clock.ticks);
    callers_.push_back(from);
    return depth() - 1;
  }

  void leave(uint32_t toDepth) {
    if (toDepth >= depth()) return;
    switchTo(callers_[toDepth], callClock.read().ticks);
    callers_.resize(toDepth);
  }

  // On any thread.
  uint32_t size() const { return size_.load(std::memory_order_acquire); }
  const Path& operator[](uint32_t id) const { return paths_[id]; }
  // With the time of the call that is running now. It may read too little, but not too much.
  Ticks selfTicksOf(uint32_t id) const;

  const pid_t thread = currentThreadId();
  std::atomic<bool> hasEnded = false;

 private:
  struct Edge {
    uint32_t from, function, target;
  };

  // With one writer there is no need for a locked instruction.
  static void add(std::atomic<uint64_t>& total, uint64_t amount) {
    total.store(total.load(std::memory_order_relaxed) + amount, std::memory_order_release);
  }

  // The order of the stores is what `selfTicksOf` relies on.
  void switchTo(uint32_t path, Ticks moment) {
    Path& running = paths_[current_.load(std::memory_order_relaxed)];
    const Ticks spent = elapsed(since_.load(std::memory_order_relaxed), moment);
    current_.store(kRoot, std::memory_order_release);
    since_.store(moment, std::memory_order_release);
    add(running.selfTicks, spent);
    current_.store(path, std::memory_order_release);
  }

  uint32_t targetOf(uint32_t from, uint32_t function);
  uint32_t foldRecursion(uint32_t path) const;
  uint32_t cutTargetOf(uint32_t caller, uint32_t function);
  uint32_t childOf(uint32_t parent, uint32_t function);
  Edge& slotFor(uint32_t from, uint32_t function);
  void remember(Edge edge);

  Mapping memory_;
  Path* const paths_;
  std::atomic<uint32_t> size_ = 1;
  std::atomic<uint32_t> current_ = kRoot;
  std::atomic<Ticks> since_ = 0;
  std::vector<uint32_t> callers_;
  // Open addressing. A free slot's target is the root.
  std::vector<Edge> edges_ = std::vector<Edge>(256);
  size_t edgeCount_ = 0;
};

}  // namespace monoprof
