#include "native/v8/gc_events.h"

#include <algorithm>

#include "native/core/agent.h"
#include "native/core/setting.h"
#include "native/core/subscriptions.h"
#include "native/events/totals.h"
#include "native/posix/messages.h"

namespace monoprof {
namespace {

EventSetting recordsGc("gc");
EventSetting recordsMoves("gcmove");

// The other types are steps on the way to a collection, which `--trace-gc` does not count either.
constexpr auto kCollections =
    static_cast<v8::GCType>(v8::kGCTypeAll & ~(v8::kGCTypeIncrementalMarking | v8::kGCTypeProcessWeakCallbacks));

std::vector<size_t> youngSpacesOf(v8::Isolate* isolate) {
  std::vector<size_t> young;
  v8::HeapSpaceStatistics space;
  for (size_t index = 0; isolate->GetHeapSpaceStatistics(&space, index); index++) {
    if (std::string_view(space.space_name()).starts_with("new_")) young.push_back(index);
  }
  return young;
}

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
  events.measuresMove_ = static_cast<bool>(recordsMoves);
  const bool isTold = printsTotals || wantsMessage(Level::kInfo, "gc") || hasSubscribers(Topic::kGc);
  if (!recordsGc && !events.measuresMove_ && !isTold) return;
  if (events.measuresMove_ && events.youngSpaces_.empty()) events.youngSpaces_ = youngSpacesOf(events.isolate_);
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
  HeapSize size{heap.used_heap_size(), heap.total_heap_size(), 0};
  if (!measuresMove_) return size;
  for (const size_t index : youngSpaces_) {
    v8::HeapSpaceStatistics space;
    if (isolate_->GetHeapSpaceStatistics(&space, index)) size.youngBytes += space.space_used_size();
  }
  return size;
}

void GcEvents::reportMove(pb::CollectionKind kind, Micros start, const HeapSize& after) const {
  const bool isMinor = kind == pb::CollectionKind::kMinor;
  const int64_t examined = isMinor ? before_.youngBytes : before_.usedBytes;
  const int64_t stayed = std::min<int64_t>(isMinor ? after.youngBytes : after.usedBytes, examined);
  // Other threads sweep and fill the old generation meanwhile, so its growth can lie outside what is possible.
  const int64_t oldGrowth = (after.usedBytes - after.youngBytes) - (before_.usedBytes - before_.youngBytes);
  const int64_t promoted = isMinor ? std::clamp<int64_t>(oldGrowth, 0, examined - stayed) : 0;
  agent().journal().offer([=, thread = thread_.id](Recorder& recorder) {
    recorder.log.add(pb::Block::kMoves, Message()
                                            .number(pb::Move::kThread, thread)
                                            .number(pb::Move::kKind, kind)
                                            .number(pb::Move::kTimeMicros, recorder.log.timeOf(start))
                                            .number(pb::Move::kExaminedBytes, examined)
                                            .number(pb::Move::kSurvivedBytes, stayed + promoted)
                                            .number(pb::Move::kPromotedBytes, promoted));
  });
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
  const pb::CollectionKind kind = isMajor ? pb::CollectionKind::kMajor : pb::CollectionKind::kMinor;
  if (hasSubscribers(Topic::kGc)) {
    publish(thread_.id, {Topic::kGc, start, isMajor ? "major" : "minor", {pause, before.usedBytes, after.usedBytes}});
  }
  if (printsTotals) countCollection(isMajor, pause);
  if (measuresMove_) reportMove(kind, start, after);
  if (!recordsGc) return;
  agent().journal().offer([=, thread = thread_.id](Recorder& recorder) {
    recorder.log.add(pb::Block::kCollections, Message()
                                                  .number(pb::Collection::kThread, thread)
                                                  .number(pb::Collection::kKind, kind)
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
