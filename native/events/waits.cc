#include "native/events/waits.h"

#include "native/core/agent.h"
#include "native/core/setting.h"

namespace monoprof {
namespace {

constexpr Micros kWaitRestateInterval = 200 * kMillisecond;

WaitWatch* theWaitWatch = nullptr;

}  // namespace

WaitWatch::WaitWatch(Recorder& recorder) : recorder_(recorder) { theWaitWatch = this; }

std::shared_ptr<Wait> WaitWatch::begin(JsThread& thread, Address address, uint64_t byteOffset) {
  OwnStack taken = OwnStack::take(thread);
  const auto wait = std::make_shared<Wait>(thread.id, address, byteOffset, now());
  agent().journal().offer([wait, taken = std::move(taken)](Recorder& recorder) {
    Stack stack = taken.name(recorder);
    // Atomics.wait itself, which has a frame only in some versions.
    while (!stack.empty() && stack.front()->kind == pb::FunctionKind::kBuiltin) stack.erase(stack.begin());
    if (wait->end != 0) return void(theWaitWatch->write(*wait, stack));
    theWaitWatch->open_.push_back({wait, KeptStack(stack), wait->start});
  });
  return wait;
}

bool WaitWatch::write(const Wait& wait, const Stack& stack) {
  LogWriter& log = recorder_.log;
  const Micros end = wait.end;
  log.add(pb::Block::kWaits, Message()
                                 .number(pb::Wait::kThread, wait.thread)
                                 .number(pb::Wait::kStartMicros, log.timeOf(wait.start))
                                 .number(pb::Wait::kDurationMicros, elapsed(wait.start, end == 0 ? now() : end))
                                 .number(pb::Wait::kOutcome, end == 0 ? pb::WaitOutcome::kWaiting : wait.outcome)
                                 .number(pb::Wait::kStack, log.tables().stackId(stack))
                                 .number(pb::Wait::kAddress, wait.address)
                                 .number(pb::Wait::kByteOffset, wait.byteOffset));
  return end != 0;
}

void WaitWatch::tick(Micros moment) {
  std::erase_if(open_, [&](OpenWait& open) {
    if (open.wait->end == 0 && (!isRecording || elapsed(open.writtenAt, moment) < kWaitRestateInterval)) return false;
    open.writtenAt = moment;
    return write(*open.wait, open.stack.stack());
  });
}

void WaitWatch::finish() {
  for (const OpenWait& open : open_) write(*open.wait, open.stack.stack());
}

}  // namespace monoprof
