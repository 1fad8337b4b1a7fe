// The `stall` event on the agent thread: finds the loops that are blocked now, takes their stacks, and writes the
// records. native/v8/loop_events.h is the half that times each turn of a loop.
#pragma once
#include <mutex>

#include "native/events/stack_votes.h"
#include "native/sampler/sampler.h"

namespace monoprof {

// The shortest stall in milliseconds.
extern EventSetting stallMs;

// What an event loop shares with the agent thread. A turn lasts from the end of one wait for I/O to the start of the
// next.
struct LoopState {
  const pid_t thread = currentThreadId();
  std::atomic<uint64_t> turn = 1;
  // 0 while the loop waits, or has not noticed yet that it no longer does.
  std::atomic<Micros> turnStart = 0;

  // The agent thread noticed first: turn `hintedTurn` began at `hintedStart`.
  std::atomic<uint64_t> hintedTurn = 0;
  std::atomic<Micros> hintedStart = 0;

  std::mutex mutex;
  // 0 while the loop waits, else about when it stopped. Empty once the loop is gone. Hold the mutex.
  std::function<Micros()> wokeAt;
};

class StallWatch : public Collector {
 public:
  StallWatch(Recorder& recorder, Sampler& sampler);

  // These two are called on the loop's own thread.
  static void watch(std::shared_ptr<LoopState> loop);
  static void stallEnded(const LoopState& loop, Micros start, Micros end);

  void tick(Micros moment) override;
  Micros nextTickBy() const override { return nextTickBy_; }
  void finish() override;

 private:
  struct Turn {
    uint64_t number = 0;
    Micros start = 0;
    // What `wokeAt` said at the last tick.
    Micros wokeAt = 0;
    Micros probedAt = 0;
    Micros writtenAt = 0;
    bool isOver = false;
    StackVotes votes;
  };
  struct Watched {
    std::shared_ptr<LoopState> loop;
    Turn turn;
  };

  static bool follow(Watched& watched);
  void probe(pid_t id, Turn& turn, Micros moment);
  void write(pid_t id, const Turn& turn, Micros end, bool isOngoing);

  Recorder& recorder_;
  Sampler& sampler_;
  std::map<pid_t, Watched> loops_;
  Micros nextTickBy_ = UINT64_MAX;
};

}  // namespace monoprof
