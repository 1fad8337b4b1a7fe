// Drops what JavaScript throws into the agent's own native code, but never the end of a worker.
#pragma once
#include <v8.h>

namespace monoprof {

// V8 delivers a termination once, to whatever JavaScript runs next, and forgets it at the next call of its API. A
// worker would then run on, and `process.exit` would wait for it for ever. So it is asked for again.
class ErrorTrap {
 public:
  explicit ErrorTrap(v8::Isolate* isolate) : isolate_(isolate), caught_(isolate) {}
  ~ErrorTrap() {
    if (caught_.HasTerminated()) isolate_->TerminateExecution();
  }

  bool hasCaught() const { return caught_.HasCaught(); }

 private:
  v8::Isolate* isolate_;
  v8::TryCatch caught_;
};

}  // namespace monoprof
