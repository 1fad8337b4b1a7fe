// Watches one isolate's collections for as long as it lives: the `gc` event, and the mark on samples within one.
#pragma once
#include <v8.h>

#include "native/core/js_thread.h"
#include "native/v8/isolate_collector.h"

namespace monoprof {

class GcEvents : public IsolateCollector {
 public:
  GcEvents(v8::Isolate* isolate, JsThread& thread);
  ~GcEvents() override;

 private:
  struct HeapSize {
    size_t usedBytes, committedBytes;
  };

  static void onStart(v8::Isolate*, v8::GCType, v8::GCCallbackFlags, void* self);
  static void onEnd(v8::Isolate*, v8::GCType type, v8::GCCallbackFlags flags, void* self);
  HeapSize heapSize() const;
  void report(bool isMajor, bool isForced);

  v8::Isolate* isolate_;
  JsThread& thread_;
  // 0 if nobody wants this collection.
  Micros start_ = 0;
  HeapSize before_{};
};

}  // namespace monoprof
