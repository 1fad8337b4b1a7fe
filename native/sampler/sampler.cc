#include "native/sampler/sampler.h"

#include <cerrno>

#include "native/posix/messages.h"

namespace monoprof {

Setting maxFrames("maxframes");
EventSetting wallHz("sample-real");

namespace {

EventSetting cpuHz("sample");
Setting maxSamples("maxsamples");

// A held sample is not in the log yet, and SIGKILL may cost half a second at most.
constexpr Micros kMaxHold = 150 * kMillisecond;
// A thread that blocks all signals never answers.
constexpr Micros kRequestTimeout = 300 * kMillisecond;

}  // namespace

bool Sampler::prepare() {
  if (queue_) return isPrepared_;
  queue_.emplace(maxSamples.get(), rawFramesFor(maxFrames.get()));
  if (!*queue_) {
    complain("there is no memory for " + std::to_string(maxSamples.get()) + " samples; lower maxsamples or maxframes");
  } else if (!(isPrepared_ = installSampleHandler(*queue_))) {
    complain("the program uses every real-time signal");
  }
  return isPrepared_;
}

void Sampler::complain(const std::string& cause) {
  const std::string text = "some threads are not sampled: " + cause;
  if (recorder_.log.notice(text)) warn(text);
}

Sampler::Source* Sampler::sourceOf(ThreadInfo& thread) {
  if (thread.end != 0 || !prepare()) return nullptr;
  Source& source = sources_[thread.id];
  if (!source.timers && !(source.timers = SampledThread::acquire(thread.id))) {
    complain("there are more than " + std::to_string(kMaxSampledThreads));
    return nullptr;
  }
  if (thread.js && !source.js) source.timers->setJsThread((source.js = thread.js).get());
  return &source;
}

// What is left of an ended thread is recorded at the next tick, after its last samples have come in.
void Sampler::threadChanged(ThreadInfo& thread) {
  Source* source = cpuHz || wallHz ? sourceOf(thread) : nullptr;
  if (!source) return;
  if (wallHz && !thread.js) return source->timers->stop();
  if (!source->timers->isRunning()) startTimers(thread, *source, thread.cpuAtStart);
}

void Sampler::settingsChanged() {
  for (auto& [id, source] : sources_) {
    if (source.timers) source.timers->stop();
  }
  for (auto& [id, thread] : recorder_.threads.all()) {
    Source* source = cpuHz || (wallHz && thread.js) ? sourceOf(thread) : nullptr;
    if (source) startTimers(thread, *source, readClock(cpuClockOf(id)));
  }
}

void Sampler::requestStack(ThreadInfo& thread, StackReceiver receiver) {
  Source* source = sourceOf(thread);
  if (!source || (source->receivers.empty() && !source->timers->requestStack())) return receiver(nullptr);
  if (source->receivers.empty()) source->requestedAt = now();
  source->receivers.push_back(std::move(receiver));
}

void Sampler::answer(Source& source, const RawStack* stack) {
  for (const StackReceiver& receiver : std::exchange(source.receivers, {})) receiver(stack);
}

void Sampler::startTimers(ThreadInfo& thread, Source& source, Micros sinceCpu) {
  const pb::Clock clock = wallHz ? pb::Clock::kWall : pb::Clock::kCpu;
  const Micros interval = kSecond / std::max<int64_t>(1, (wallHz ? wallHz : cpuHz).get());
  Micros since = now();
  if (clock == pb::Clock::kCpu) {
    since = sinceCpu;
    // Time from before the thread was found is not charged to whatever its first sample happens to catch.
    if (const Micros missed = elapsed(since, readClock(cpuClockOf(thread.id))); missed >= interval) {
      recorder_.log.addSample({thread.id, clock, now(), missed, pb::Tier::kNone}, {&pseudo::unsampled()});
      since += missed;
    }
  }
  // EINVAL: the thread has ended since it was found.
  if (!source.timers->start(clock, interval, since) && errno != EINVAL) {
    complain("cannot make a timer: " + describeError(errno));
  }
}

void Sampler::beforeJournal() {
  if (!isPrepared_) return;
  taken_ = queue_->published();
  nextTaken_ = 0;
  recorder_.log.lose("samples", queue_->takeDropCount());
}

void Sampler::journalReached(uint64_t position) {
  for (; nextTaken_ < taken_.size() && taken_[nextTaken_]->journalPosition <= position; nextTaken_++) {
    accept(*taken_[nextTaken_]);
    queue_->release(taken_[nextTaken_]);
  }
}

void Sampler::accept(const RawSample& sample) {
  ThreadInfo* thread = recorder_.threads.find(sample.thread);
  if (!thread) return recorder_.log.lose("samples", 1);
  Source& source = sources_[sample.thread];
  if (sample.isRequested) {
    answer(source, &sample.stack);
  } else if (mustWait(*thread, sample)) {
    source.held.push_back({sample, {sample.stack.frames.begin(), sample.stack.frames.end()}});
    source.held.back().sample.stack.frames = source.held.back().frames;
  } else {
    recordHeld(*thread, source);
    record(*thread, sample);
  }
}

// A young thread of no known kind may be a worker that has not loaded the agent yet.
bool Sampler::mustWait(const ThreadInfo& thread, const RawSample& sample) const {
  if (elapsed(sample.moment, now()) >= kMaxHold) return false;
  if (thread.js) return !thread.js->isOlderCodeKnown;
  return thread.kind == pb::ThreadKind::kOther && elapsed(thread.start, now()) < kSecond;
}

void Sampler::recordHeld(ThreadInfo& thread, Source& source) {
  for (const HeldSample& held : source.held) record(thread, held.sample);
  source.held.clear();
}

void Sampler::record(ThreadInfo& thread, const RawSample& sample) {
  NamedStack stack = recorder_.symbolizer.name(sample.stack, maxFrames.get());
  recorder_.threads.recognize(thread, stack.functions);
  // Every thread starts in the C library, whose inner functions have no names.
  while (stack.functions.size() > 1 && Libraries::isUnnamed(*stack.functions.back())) stack.functions.pop_back();
  const bool isOutsideJs = stack.functions.back()->kind == pb::FunctionKind::kNative;
  if (sample.clock == pb::Clock::kWall && sample.stack.wasWaiting && isOutsideJs) stack.functions = {&pseudo::idle()};
  if (sample.clock == pb::Clock::kCpu) thread.cpu = std::max(thread.cpu, readClock(cpuClockOf(thread.id)));
  recorder_.log.addSample({thread.id, sample.clock, sample.moment, sample.weight, stack.tier}, stack.functions);
}

void Sampler::tick(Micros moment) {
  for (auto entry = sources_.begin(); entry != sources_.end();) {
    Source& source = entry->second;
    ThreadInfo* thread = recorder_.threads.find(entry->first);
    const bool hasEnded = !thread || thread->end != 0;
    if (thread && !source.held.empty() && (hasEnded || !mustWait(*thread, source.held.front().sample))) {
      recordHeld(*thread, source);
    }
    if (hasEnded || elapsed(source.requestedAt, moment) >= kRequestTimeout) answer(source, nullptr);
    if (hasEnded && source.timers) source.timers->release();
    entry = hasEnded ? sources_.erase(entry) : std::next(entry);
  }
}

void Sampler::finish() {
  for (auto& [id, source] : sources_) {
    if (source.timers) source.timers->stop();
    if (ThreadInfo* thread = recorder_.threads.find(id)) recordHeld(*thread, source);
  }
}

}  // namespace monoprof
