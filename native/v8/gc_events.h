// Watches one isolate's collections for as long as it lives: the `gc` and `gcmove` events, and the mark on
// samples within one.
#pragma once
#include <v8.h>

#include "native/core/js_thread.h"
#include "native/log/message.h"
#include "native/v8/isolate_collector.h"

namespace monoprof {

class GcEvents : public IsolateCollector {
 public:
  GcEvents(v8::Isolate* isolate, JsThread& thread);
  ~GcEvents() override;

 private:
  struct HeapSize {
    size_t usedBytes, committedBytes;
    // Of the used bytes. Measured only for `gcmove`.
    size_t youngBytes;
  };

  static void onStart(v8::Isolate*, v8::GCType, v8::GCCallbackFlags, void* self);
  static void onEnd(v8::Isolate*, v8::GCType type, v8::GCCallbackFlags flags, void* self);
  HeapSize heapSize() const;
  void report(bool isMajor, bool isForced);
  void reportMove(pb::CollectionKind kind, Micros start, const HeapSize& after) const;

  v8::Isolate* isolate_;
  JsThread& thread_;
  // 0 if nobody wants this collection.
  Micros start_ = 0;
  bool measuresMove_ = false;
  HeapSize before_{};
  std::vector<size_t> youngSpaces_;
};

}  // namespace monoprof
