#pragma once
#include <v8-profiler.h>

#include "native/log/message.h"

namespace monoprof {

// The classes, and if asked the roots, of a pb::HeapSummary. It follows the rules of report/heap/classes.ts.
Message summarize(v8::Isolate* isolate, const v8::HeapSnapshot& snapshot, bool countsRoots);

}  // namespace monoprof
