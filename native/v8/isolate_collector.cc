#include "native/v8/isolate_collector.h"

#include "native/v8/gc_events.h"

namespace monoprof {

std::vector<std::unique_ptr<IsolateCollector>> makeIsolateCollectors(v8::Isolate* isolate, JsThread& thread) {
  std::vector<std::unique_ptr<IsolateCollector>> collectors;
  collectors.push_back(std::make_unique<GcEvents>(isolate, thread));
  return collectors;
}

}  // namespace monoprof
