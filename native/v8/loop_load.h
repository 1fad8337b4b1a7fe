// How busy one event loop is, and how long work waits for it. The agent thread measures both, so they go on
// while JavaScript is stuck.
#pragma once
#include <node.h>
#include <uv.h>

#include <mutex>

#include "native/events/counters.h"

namespace monoprof {

class LoopLoad {
 public:
  // On the loop's thread.
  LoopLoad(v8::Isolate* isolate, pid_t thread);
  // On the loop's thread, before the loop goes.
  void close();

  // On the agent thread.
  void tick(Micros moment);
  void read(CounterLog& log, Micros moment);
  void end(CounterLog& log, Micros moment);

 private:
  struct Clocks {
    Micros moment, idle;
  };
  struct Delays {
    // When the task that is waiting for the loop was posted, or 0.
    std::atomic<Micros> waitingSince = 0;
    std::atomic<Micros> longest = 0;
  };
  class Probe;

  Clocks clocksAt(Micros moment) const;

  const pid_t thread_;
  const std::shared_ptr<Delays> delays_ = std::make_shared<Delays>();
  std::optional<Clocks> lastTick_, lastReading_;

  std::mutex mutex_;
  // Null once closed.
  uv_loop_t* loop_;
  std::shared_ptr<v8::TaskRunner> tasks_;
  Clocks atClose_{};
};

}  // namespace monoprof
