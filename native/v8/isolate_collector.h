// A source of events that lives in one isolate. It is made, called and destroyed on that isolate's thread,
// and passes its records on through the journal. Its destructor is its last chance to do so.
#pragma once
#include <v8.h>

#include <memory>
#include <vector>

#include "native/core/js_thread.h"

namespace monoprof {

class IsolateCollector {
 public:
  IsolateCollector() = default;
  IsolateCollector(const IsolateCollector&) = delete;
  virtual ~IsolateCollector() = default;

  // Called in an interrupt, so it must not run JavaScript.
  virtual void settingsChanged() {}
};

// One of each kind.
std::vector<std::unique_ptr<IsolateCollector>> makeIsolateCollectors(v8::Isolate* isolate, JsThread& thread);

}  // namespace monoprof
