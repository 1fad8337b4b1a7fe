// The `monitor` event in one isolate: it sees each Atomics.wait begin and end. Newer versions of V8 have no callback
// for that, so from Node 24 on a native function takes the place of Atomics.wait.
#pragma once
#include "native/v8/isolate_collector.h"

namespace monoprof {

class WaitEvents : public IsolateCollector {
 public:
  explicit WaitEvents(v8::Isolate* isolate);

  // Hooks in when the event is first on. The hook stays, as the program may have kept a reference to it.
  void settingsChanged() override;

 private:
  v8::Isolate* isolate_;
  v8::Global<v8::Context> context_;
  bool isHooked_ = false;
};

}  // namespace monoprof
