// libuv has no hook between the end of its wait and the I/O callbacks, and its count of idle time forgets what
// came before a signal. So a turn begins at the first call into JavaScript, or else after those callbacks.
#include "native/v8/loop_events.h"

#include <node.h>

#include "native/core/rest.h"
#include "native/core/subscriptions.h"

namespace monoprof {
namespace {

thread_local LoopEvents* currentLoop = nullptr;

// libuv sets its clock when a wait ends, in whole milliseconds. Starting a timer sets it too, so this is never early.
Micros latestWake(const uv_loop_t* loop) {
  return std::min(now(), (__atomic_load_n(&loop->time, __ATOMIC_RELAXED) + 1) * kMillisecond);
}

// The idle time includes the present wait, in nanoseconds, and may be read on any thread.
bool isWaiting(uv_loop_t* loop) {
  const uint64_t idle = uv_metrics_idle_time(loop);
  for (const uint64_t moment = uv_hrtime(); uv_hrtime() == moment;) continue;
  return uv_metrics_idle_time(loop) != idle;
}

}  // namespace

LoopEvents::LoopEvents(v8::Isolate* isolate) : isolate_(isolate), loop_(node::GetCurrentEventLoop(isolate)) {
  currentLoop = this;
  // An embedder's loop may not count idle time, and would never seem to wait.
  uv_loop_configure(loop_, UV_METRICS_IDLE_TIME);
  state_->wokeAt = [loop = loop_] { return isWaiting(loop) ? 0 : latestWake(loop); };
  settingsChanged();
  StallWatch::watch(state_);
}

void LoopEvents::settingsChanged() {
  const bool isWanted = !isResting;
  if (std::exchange(isTiming_, isWanted) == isWanted) return;
  if (isWanted) {
    state_->turnStart = now();
    isolate_->AddBeforeCallEnteredCallback(onCall);
    beforePoll_.start();
    afterPoll_.start();
  } else {
    isolate_->RemoveBeforeCallEnteredCallback(onCall);
    beforePoll_.stop();
    afterPoll_.stop();
    endTurn();
  }
}

LoopEvents::~LoopEvents() {
  isolate_->RemoveBeforeCallEnteredCallback(onCall);
  currentLoop = nullptr;
  endTurn();
  const std::lock_guard lock(state_->mutex);
  state_->wokeAt = nullptr;
}

void LoopEvents::onCall(v8::Isolate*) { currentLoop->beginTurn(); }

void LoopEvents::beginTurn() {
  LoopState& state = *state_;
  if (state.turnStart.load(std::memory_order_relaxed) != 0) return;
  const Micros start = state.hintedTurn == state.turn ? state.hintedStart.load() : latestWake(loop_);
  state.turnStart.store(start, std::memory_order_release);
}

void LoopEvents::endTurn() {
  LoopState& state = *state_;
  const Micros start = state.turnStart.load(std::memory_order_relaxed);
  if (const Micros shortest = stallMs.get() * kMillisecond; start != 0 && shortest != 0) {
    if (const Micros end = now(); elapsed(start, end) >= shortest) {
      StallWatch::stallEnded(state, start, end);
      if (hasSubscribers(Topic::kStall)) publish(state.thread, {Topic::kStall, start, "", {end - start}});
    }
  }
  state.turnStart.store(0, std::memory_order_release);
  state.turn.store(state.turn + 1, std::memory_order_release);
}

}  // namespace monoprof
