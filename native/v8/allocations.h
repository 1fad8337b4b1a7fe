// The `gcalloc` event: sampled allocations with their stacks, and the collections that free them.
#pragma once
#include "native/v8/isolate_collector.h"

namespace monoprof {

std::unique_ptr<IsolateCollector> makeAllocations(v8::Isolate* isolate, JsThread& thread);

// How many of the global handles of the calling thread's isolate are held for this event.
size_t followedAllocations();

}  // namespace monoprof
