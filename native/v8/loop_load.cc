#include "native/v8/loop_load.h"

#include <algorithm>

namespace monoprof {
namespace {

constexpr char kLoop[] = "loop";
constexpr Micros kProbeInterval = 50 * kMillisecond;
// A loop that has worked less than this since the last look has kept nothing waiting, and is left asleep.
constexpr Micros kLeastDelay = kMillisecond;

}  // namespace

// A task of V8's platform needs no libuv handle of ours, which the program could see or have to wait for.
class LoopLoad::Probe : public v8::Task {
 public:
  explicit Probe(std::shared_ptr<Delays> delays) : delays_(std::move(delays)) {}

  void Run() override {
    delays_->longest = std::max(delays_->longest.load(), elapsed(delays_->waitingSince, now()));
    delays_->waitingSince = 0;
  }

 private:
  std::shared_ptr<Delays> delays_;
};

LoopLoad::LoopLoad(v8::Isolate* isolate, pid_t thread) : thread_(thread), loop_(node::GetCurrentEventLoop(isolate)) {
  node::MultiIsolatePlatform* platform =
      node::GetMultiIsolatePlatform(node::GetCurrentEnvironment(isolate->GetCurrentContext()));
  if (platform) tasks_ = static_cast<v8::Platform*>(platform)->GetForegroundTaskRunner(isolate);
  if (recordsCounters) lastReading_ = clocksAt(now());
}

void LoopLoad::close() {
  const std::lock_guard lock(mutex_);
  atClose_ = clocksAt(now());
  loop_ = nullptr;
  tasks_ = nullptr;
}

// libuv guards the idle time with a lock, and counts a wait that is still going on.
LoopLoad::Clocks LoopLoad::clocksAt(Micros moment) const {
  return loop_ ? Clocks{moment, uv_metrics_idle_time(loop_) / 1000} : atClose_;
}

void LoopLoad::tick(Micros moment) {
  if (lastTick_ && elapsed(lastTick_->moment, moment) < kProbeInterval) return;
  const std::lock_guard lock(mutex_);
  const Clocks clocks = clocksAt(now());
  const Clocks last = std::exchange(lastTick_, clocks).value_or(clocks);
  const Micros busy = elapsed(elapsed(last.idle, clocks.idle), elapsed(last.moment, clocks.moment));
  if (!tasks_ || busy < kLeastDelay || delays_->waitingSince != 0) return;
  delays_->waitingSince = clocks.moment;
  tasks_->PostTask(std::make_unique<Probe>(delays_));
}

void LoopLoad::read(CounterLog& log, Micros moment) {
  std::unique_lock lock(mutex_);
  const Clocks clocks = clocksAt(moment);
  lock.unlock();
  const Clocks last = std::exchange(lastReading_, clocks).value_or(clocks);
  const Micros span = elapsed(last.moment, clocks.moment);
  if (span == 0) return;
  const Micros since = delays_->waitingSince;
  const Micros delay = std::max(delays_->longest.exchange(0), since == 0 ? 0 : elapsed(since, clocks.moment));
  log.write(thread_, last.moment,
            {percentReading(kLoop, "utilisation", elapsed(elapsed(last.idle, clocks.idle), span), span),
             {kLoop, "delay", pb::CounterUnit::kMicros, static_cast<double>(delay), kLeastDelay}});
}

void LoopLoad::end(CounterLog& log, Micros moment) {
  log.end(thread_, moment, kLoop);
  lastReading_.reset();
  delays_->longest = 0;
}

}  // namespace monoprof
