#include "native/v8/isolate_collector.h"

#include "native/v8/allocations.h"
#include "native/v8/exception_events.h"
#include "native/v8/gc_events.h"
#include "native/v8/heap_snapshots.h"
#include "native/v8/isolate_counters.h"
#include "native/v8/loop_events.h"
#include "native/v8/wait_events.h"

namespace monoprof {

std::vector<std::unique_ptr<IsolateCollector>> makeIsolateCollectors(v8::Isolate* isolate, JsThread& thread) {
  std::vector<std::unique_ptr<IsolateCollector>> collectors;
  // They end in this order. The exit's wait for a heapshot is no stall or delay of the program's, and the last
  // collection of `gcalloc` is one for `gc` to count.
  collectors.push_back(std::make_unique<LoopEvents>(isolate));
  collectors.push_back(makeIsolateCounters(isolate, thread));
  collectors.push_back(makeHeapSnapshots(isolate, thread));
  collectors.push_back(makeAllocations(isolate, thread));
  collectors.push_back(std::make_unique<GcEvents>(isolate, thread));
  collectors.push_back(std::make_unique<ExceptionEvents>(isolate, thread));
  collectors.push_back(std::make_unique<WaitEvents>(isolate));
  return collectors;
}

}  // namespace monoprof
