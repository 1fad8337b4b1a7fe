// The stack of a thread that has crashed. RUNS IN SIGNAL HANDLERS.
#pragma once
#include "native/sampler/stack_walk.h"

namespace monoprof {

// Like StackWalker::walk, but it also gets through native code without frame pointers, such as `abort` and `memcpy`,
// and survives a ruined stack. `context` is the running handler's own, and is left as it was.
RawStack walkCrashedStack(ucontext_t& context, const IsolateView* isolate, std::span<RawFrame> room);

}  // namespace monoprof
