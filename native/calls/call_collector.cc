#include "native/calls/call_collector.h"

#include "native/calls/instrumented_files.h"
#include "native/calls/trace_lines.h"
#include "native/core/agent.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

constexpr Micros kWriteInterval = 200 * kMillisecond;
// A large tree is written less often, which bounds how fast the log can grow.
constexpr Micros kIntervalPerPath = 20;
constexpr size_t kPathsPerRecord = 2048;

CallCollector* theCollector = nullptr;

}  // namespace

CallCollector::CallCollector(Recorder& recorder) : recorder_(recorder) { theCollector = this; }

void CallCollector::watch(std::shared_ptr<const CallTree> tree) {
  agent().journal().post([tree](Recorder&) { theCollector->watched_.push_back({tree}); });
}

void CallCollector::warnUnlessMatched(std::string warning) {
  agent().journal().post([warning](Recorder&) { theCollector->isMatched_.try_emplace(warning, false); });
}

void CallCollector::noteMatch(std::string warning) {
  agent().journal().post([warning](Recorder&) { theCollector->isMatched_[warning] = true; });
}

// The log may be about to end, and a large tree's next turn may be seconds away.
void CallCollector::settingsChanged() {
  callClock.follow();
  for (Watched& watched : watched_) watched.due = 0;
}

void CallCollector::tick(Micros moment) {
  for (Watched& watched : watched_) {
    const bool hasEnded = watched.tree->hasEnded;
    if (!hasEnded && moment < watched.due) continue;
    watched.due = moment + std::max(kWriteInterval, write(watched) * kIntervalPerPath);
    if (hasEnded) watched.tree = nullptr;
  }
  std::erase_if(watched_, [](const Watched& watched) { return !watched.tree; });
}

void CallCollector::finish() {
  for (Watched& watched : watched_) write(watched);
  recorder_.log.lose("trace lines", finishTrace());
  for (const auto& [warning, isMatched] : isMatched_) {
    if (isMatched) continue;
    recorder_.log.notice(warning);
    warn(warning);
  }
}

size_t CallCollector::write(Watched& watched) {
  const CallTree& tree = *watched.tree;
  LogWriter& log = recorder_.log;
  const double nanosPerTick = callClock.nanosPerTick();
  Column stacks, calls, selfNanos;
  const auto addRecord = [&] {
    log.add(pb::Block::kCalls, Message()
                                   .number(pb::Calls::kThread, tree.thread)
                                   .number(pb::Calls::kTimeMicros, log.timeOf(now()))
                                   .column(pb::Calls::kStack, std::exchange(stacks, {}))
                                   .column(pb::Calls::kCount, std::exchange(calls, {}))
                                   .column(pb::Calls::kSelfNanos, std::exchange(selfNanos, {})));
    if (!log.isBlockFull()) return;
    recorder_.threads.record(log, false);
    log.flush();
  };

  size_t changed = 0;
  watched.written.resize(tree.size());
  for (uint32_t path = CallTree::kRoot + 1; path < watched.written.size(); path++) {
    Written& written = watched.written[path];
    const uint64_t newCalls = tree[path].calls - written.calls;
    const Ticks newTicks = elapsed(written.selfTicks, tree.selfTicksOf(path));
    if (newCalls == 0 && newTicks == 0) continue;
    written.calls += newCalls;
    written.selfTicks += newTicks;
    stacks.add(stackOf(tree, path));
    calls.add(newCalls);
    selfNanos.add(static_cast<double>(newTicks) * nanosPerTick);
    if (++changed % kPathsPerRecord == 0) addRecord();
  }
  if (changed % kPathsPerRecord != 0) addRecord();
  return changed;
}

uint32_t CallCollector::stackOf(const CallTree& tree, uint32_t path) {
  frames_.clear();
  for (; path != CallTree::kRoot; path = tree[path].parent) {
    const uint32_t id = tree[path].function;
    if (id >= functions_.size()) functions_.resize(id + 1);
    if (!functions_[id]) functions_[id] = &calledFunction(id, recorder_.log);
    frames_.push_back(functions_[id]);
  }
  return recorder_.log.tables().stackId(frames_);
}

}  // namespace monoprof
