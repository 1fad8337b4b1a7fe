// The counters of one isolate: its share of the `counter` event, and the `gchandle` event.
#pragma once
#include "native/v8/isolate_collector.h"

namespace monoprof {

std::unique_ptr<IsolateCollector> makeIsolateCounters(v8::Isolate* isolate, JsThread& thread);

}  // namespace monoprof
