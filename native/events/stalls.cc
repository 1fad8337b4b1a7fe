#include "native/events/stalls.h"

#include <algorithm>

#include "native/core/agent.h"
#include "native/core/own_stack.h"
#include "native/events/fragile_wait.h"

namespace monoprof {

EventSetting stallMs("stall");

namespace {

constexpr Micros kShortestTick = 4 * kMillisecond;
// Probes thin out as a stall grows old.
constexpr Micros kShortestProbeGap = 20 * kMillisecond;
constexpr Micros kLongestProbeGap = kSecond;
constexpr Micros kAgePerProbeGap = 16;
// With the wait for the next block, SIGKILL then costs less than half a second of a stall.
constexpr Micros kRestateInterval = 150 * kMillisecond;

StallWatch* theWatch = nullptr;

Micros shortestStall() { return stallMs.get() * kMillisecond; }

}  // namespace

StallWatch::StallWatch(Recorder& recorder, Sampler& sampler) : recorder_(recorder), sampler_(sampler) {
  theWatch = this;
}

void StallWatch::watch(std::shared_ptr<LoopState> loop) {
  agent().journal().post([loop](Recorder&) { theWatch->loops_[loop->thread] = {loop}; });
}

void StallWatch::stallEnded(const LoopState& loop, Micros start, Micros end) {
  agent().journal().post([id = loop.thread, number = loop.turn.load(), start, end](Recorder&) {
    const auto entry = theWatch->loops_.find(id);
    const bool isKnown = entry != theWatch->loops_.end() && entry->second.turn.number == number;
    Turn turn = isKnown ? std::exchange(entry->second.turn, {}) : Turn{};
    // Its start is what ties the records of one stall together.
    if (turn.writtenAt == 0) turn.start = start;
    theWatch->write(id, turn, end, false);
  });
}

// Brings `watched.turn` up to date. False if the loop is gone.
bool StallWatch::follow(Watched& watched) {
  LoopState& loop = *watched.loop;
  Turn& turn = watched.turn;
  const std::lock_guard lock(loop.mutex);
  if (!loop.wokeAt) return false;
  const uint64_t number = loop.turn;
  const Micros start = loop.turnStart;
  if (number != turn.number) turn = {number};
  if (start != 0 || !stallMs) {
    if (turn.writtenAt == 0) turn.start = start;
    return true;
  }
  // V8 runs the microtasks after one of its own tasks, as when WebAssembly has been compiled, without any call that
  // the loop's thread could notice. One look could also fall just before a wait, so it takes two.
  if (const Micros wokeAt = loop.wokeAt(); wokeAt == 0) {
    turn = {number};
    loop.hintedTurn = 0;
  } else if (turn.wokeAt == 0) {
    turn.wokeAt = wokeAt;
  } else {
    loop.hintedStart = turn.start = turn.wokeAt;
    loop.hintedTurn = number;
  }
  return true;
}

void StallWatch::tick(Micros moment) {
  const Micros shortest = shortestStall();
  // So that no stall fits between two ticks.
  nextTickBy_ = shortest == 0 ? UINT64_MAX : moment + shortest;
  for (auto entry = loops_.begin(); entry != loops_.end();) {
    auto& [id, watched] = *entry;
    // The turn has ended, but the task that says so, and needs its stacks, may still be in the journal.
    if (watched.turn.probedAt != 0 && watched.turn.number != watched.loop->turn &&
        !std::exchange(watched.turn.isOver, true)) {
      nextTickBy_ = moment;
      ++entry;
      continue;
    }
    if (!follow(watched)) {
      entry = loops_.erase(entry);
      continue;
    }
    ++entry;
    Turn& turn = watched.turn;
    if (shortest == 0) continue;
    if (turn.start == 0) {
      if (turn.wokeAt != 0) nextTickBy_ = std::min(nextTickBy_, moment + kShortestProbeGap);
      continue;
    }
    const Micros age = elapsed(turn.start, moment);
    const Micros gap = std::clamp(age / kAgePerProbeGap, kShortestProbeGap, kLongestProbeGap);
    // The first probe comes early, as a stall may end the moment it has become one.
    const Micros due = turn.probedAt == 0 ? turn.start + shortest / 2 : turn.probedAt + gap;
    if (moment >= due) probe(id, turn, moment);
    nextTickBy_ = std::min(nextTickBy_, moment >= due ? moment + gap : due);
    if (age >= shortest && elapsed(turn.writtenAt, moment) >= kRestateInterval) {
      turn.writtenAt = moment;
      write(id, turn, moment, true);
    }
  }
  nextTickBy_ = std::max(nextTickBy_, moment + kShortestTick);
}

void StallWatch::probe(pid_t id, Turn& turn, Micros moment) {
  // The first probe knows no more of the time before it than a later one does.
  const Micros weight = turn.probedAt == 0 ? kShortestProbeGap : moment - turn.probedAt;
  turn.probedAt = moment;
  if (const std::optional<Address> call = fragileWaitOf(id)) {
    if (const Function* function = recorder_.libraries.functionAt(*call)) turn.votes.add({function}, weight);
    return;
  }
  ThreadInfo* thread = recorder_.threads.find(id);
  if (!thread) return;
  sampler_.requestStack(*thread, [this, id, number = turn.number, weight](const RawStack* raw) {
    const auto entry = loops_.find(id);
    if (!raw || entry == loops_.end() || entry->second.turn.number != number) return;
    const Stack whole = recorder_.symbolizer.name(*raw, maxFrames.get()).functions;
    Stack program = whole;
    keepProgramFrames(program);
    entry->second.turn.votes.add(program.empty() ? whole : program, weight);
  });
}

void StallWatch::write(pid_t id, const Turn& turn, Micros end, bool isOngoing) {
  LogWriter& log = recorder_.log;
  const StackVotes::Winner winner = turn.votes.winner();
  log.add(pb::Block::kStalls, Message()
                                  .number(pb::Stall::kThread, id)
                                  .number(pb::Stall::kStartMicros, log.timeOf(turn.start))
                                  .number(pb::Stall::kDurationMicros, elapsed(turn.start, end))
                                  .number(pb::Stall::kOngoing, isOngoing)
                                  .number(pb::Stall::kStack, log.tables().stackId(winner.stack))
                                  .number(pb::Stall::kStackPercent, winner.percent));
}

void StallWatch::finish() {
  for (auto& [id, watched] : loops_) {
    if (!stallMs || !follow(watched) || watched.turn.start == 0) continue;
    if (elapsed(watched.turn.start, now()) >= shortestStall()) write(id, watched.turn, now(), true);
  }
}

}  // namespace monoprof
