#include "native/v8/gc_events.h"

#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

EventSetting recordsGc("gc");

// The other types are steps on the way to a collection, which `--trace-gc` does not count either.
constexpr auto kCollections =
    static_cast<v8::GCType>(v8::kGCTypeAll & ~(v8::kGCTypeIncrementalMarking | v8::kGCTypeProcessWeakCallbacks));

}  // namespace

GcEvents::GcEvents(v8::Isolate* isolate, JsThread& thread) : isolate_(isolate), thread_(thread) {
  isolate_->AddGCPrologueCallback(onStart, this, kCollections);
  isolate_->AddGCEpilogueCallback(onEnd, this, kCollections);
}

GcEvents::~GcEvents() {
  isolate_->RemoveGCPrologueCallback(onStart, this);
  isolate_->RemoveGCEpilogueCallback(onEnd, this);
}

void GcEvents::onStart(v8::Isolate*, v8::GCType, v8::GCCallbackFlags, void* self) {
  GcEvents& events = *static_cast<GcEvents*>(self);
  events.thread_.view.inGc = true;
  if (!recordsGc && !wantsMessage(Level::kInfo, "gc")) return;
  events.before_ = events.heapSize();
  events.start_ = now();
}

void GcEvents::onEnd(v8::Isolate*, v8::GCType type, v8::GCCallbackFlags flags, void* self) {
  GcEvents& events = *static_cast<GcEvents*>(self);
  if (events.start_ != 0) events.report(type == v8::kGCTypeMarkSweepCompact, flags & v8::kGCCallbackFlagForced);
  events.thread_.view.inGc = false;
}

GcEvents::HeapSize GcEvents::heapSize() const {
  v8::HeapStatistics heap;
  isolate_->GetHeapStatistics(&heap);
  return {heap.used_heap_size(), heap.total_heap_size()};
}

void GcEvents::report(bool isMajor, bool isForced) {
  const Micros start = std::exchange(start_, 0);
  const Micros pause = now() - start;
  const HeapSize before = before_, after = heapSize();
  if (wantsMessage(Level::kInfo, "gc")) {
    constexpr double kMegabyte = 1 << 20;
    char text[160];
    snprintf(text, sizeof text, "%s collection on thread %d: %.2f ms, %.1f MB to %.1f MB in a heap of %.1f MB",
             isMajor ? "major" : "minor", thread_.id, pause / 1000.0, before.usedBytes / kMegabyte,
             after.usedBytes / kMegabyte, after.committedBytes / kMegabyte);
    message(Level::kInfo, "gc", text);
  }
  if (!recordsGc) return;
  agent().journal().offer([=, thread = thread_.id](Recorder& recorder) {
    recorder.log.add(pb::Block::kCollections, Message()
                                                  .number(pb::Collection::kThread, thread)
                                                  .number(pb::Collection::kKind, isMajor ? pb::CollectionKind::kMajor
                                                                                         : pb::CollectionKind::kMinor)
                                                  .number(pb::Collection::kStartMicros, recorder.log.timeOf(start))
                                                  .number(pb::Collection::kPauseMicros, pause)
                                                  .number(pb::Collection::kUsedBeforeBytes, before.usedBytes)
                                                  .number(pb::Collection::kUsedAfterBytes, after.usedBytes)
                                                  .number(pb::Collection::kCommittedBeforeBytes, before.committedBytes)
                                                  .number(pb::Collection::kCommittedAfterBytes, after.committedBytes)
                                                  .number(pb::Collection::kForced, isForced));
  });
}

}  // namespace monoprof
