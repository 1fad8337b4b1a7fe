// Offers one isolate's heap for heapshots, for as long as it lives.
#pragma once
#include "native/v8/isolate_collector.h"

namespace monoprof {

std::unique_ptr<IsolateCollector> makeHeapSnapshots(v8::Isolate* isolate, JsThread& thread);

}  // namespace monoprof
